import { problemsOf } from "../../dispatch/built-in-operation.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { type Operation, type PreparedCall, tableOperation } from "../../dispatch/operation.js";
import type { Outcome } from "../../dispatch/outcome.js";
import { RowSet } from "../../dispatch/reply.js";
import { RowgateError } from "../../errors.js";
import type { CallShape, Value } from "../../signatures/call.js";
import { type ClassDefinition, visibleColumns } from "../class-definition.js";
import { bindWrite } from "./bind-write.js";
import { createDraft, type Draft } from "./draft.js";
import { fillDraft } from "./fill-draft.js";
import { MatchForecast } from "./match-forecast.js";
import { readColumnsById, readColumnsByKey } from "./read-records.js";
import { keyChooser } from "./record-key.js";
import { referenceShape } from "./references.js";
import { type Write, writeRecords } from "./write-records.js";
import { problemBeforeMatch, type WriteMode } from "./write-rules.js";

const summaries: Record<WriteMode, string> = {
  Save: "Update the record that the key finds, or else add one.",
  Insert: "Add a record.",
  Update: "Change the record that the key finds.",
  Delete: "Delete the record that the key finds.",
};

export const writeModes = Object.keys(summaries) as WriteMode[];

export const writeOperations: readonly Operation[] = writeModes.map((mode) =>
  tableOperation({ name: mode, summary: summaries[mode], effects: "database" }, (shape, target, context) => {
    if (!target.readOnly) return prepareWrite(mode, shape, target, context);
    throw new RowgateError("not_allowed", {
      message: `${target.name} is read-only, so it has no ${mode}.`,
      hint: target.builtIn
        ? "It changes only through its own operations."
        : "It is a materialised view, or is set ReadOnly.",
    });
  }),
);

export async function prepareWrite(
  mode: WriteMode,
  shape: CallShape,
  target: ClassDefinition,
  context: CallContext,
): Promise<Required<PreparedCall>> {
  const binding = await bindWrite(shape, target, context.catalogue);
  for (const reference of binding.references)
    await context.runtime.dispatcher.prepare(referenceShape(reference), context);
  const write: Write = { mode, binding, chooseKey: keyChooser(binding), forecast: new MatchForecast(), returning: [] };
  return {
    run: (values, runContext) => writeOne({ ...write, returning: visibleColumns(target) }, values, runContext),
    async runMany(rows, runContext) {
      if (binding.references.length > 0) runContext.order.nests = true;
      return (await writeRecords(write, rows, runContext)).map(outcomeOf);
    },
    check: (values) => checkWrite(write, values),
  };
}

function outcomeOf(draft: Draft): Outcome {
  if (!draft.outcome) throw new Error("A draft was left without an outcome.");
  return draft.outcome;
}

/** Returns the record as it is now, after any triggers, or as it was if it was deleted. */
async function writeOne(write: Write, values: readonly Value[], context: CallContext): Promise<RowSet> {
  const { target } = write.binding;
  const [draft] = await writeRecords(write, [{ values, position: 0 }], context);
  if (!draft) throw new Error("A write gave no draft.");
  const { error, status } = outcomeOf(draft);
  if (error) throw error;
  let record = draft.stored;
  if (status !== "Deleted" && draft.id !== null) {
    record = (await readColumnsById(target, write.returning, [draft.id], context.session))[0] ?? record;
  } else if (status !== "Deleted" && draft.key && draft.matched) {
    record = (await readColumnsByKey(target, draft.key, write.returning, [draft], context.session)).get(draft);
  }
  return new RowSet(target.name, write.returning, [record ? [record] : []]);
}

function checkWrite({ mode, binding, chooseKey }: Write, values: readonly Value[]): RowgateError[] {
  const draft = createDraft({ values, position: 0 }, binding.target.columns.length);
  const resolvedLater = [...binding.lookups, ...binding.references].map(({ column }) => column);
  return (
    fillDraft(binding, draft) ??
    problemsOf(() => {
      draft.key = chooseKey(draft);
      if (resolvedLater.some((column) => !draft.key || draft.key.columns.includes(column))) return;
      const problem = problemBeforeMatch(mode, binding, draft);
      if (problem) throw problem;
    })
  );
}
