import type { CallContext } from "../../dispatch/call-context.js";
import { type Operation, type PreparedCall, tableOperation } from "../../dispatch/operation.js";
import type { Outcome } from "../../dispatch/outcome.js";
import { RowSet } from "../../dispatch/reply.js";
import type { WriteMode } from "../../dispatch/write-modes.js";
import { writeModes } from "../../dispatch/write-modes.js";
import { RowgateError } from "../../errors.js";
import type { CallShape, Value } from "../../signatures/call.js";
import { type ClassDefinition, selectList, visibleColumns } from "../class-definition.js";
import { bindWrite } from "./bind-write.js";
import { checkWrite, hasKey } from "./check-write.js";
import { ConstraintScreen } from "./constraint-screen.js";
import type { Draft } from "./draft.js";
import { MatchForecast } from "./match-forecast.js";
import { readByKey, readColumnsById } from "./read-records.js";
import { keyChooser } from "./record-key.js";
import { type Write, writeRecords } from "./write-records.js";

const summaries: Record<WriteMode, string> = {
  Save: "Update the record that the key finds, or else add one.",
  Insert: "Add a record.",
  Update: "Change the record that the key finds.",
  Delete: "Delete the record that the key finds.",
};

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
): Promise<PreparedWrite> {
  const binding = await bindWrite(shape, target, context);
  for (const { fieldShape } of binding.references)
    if (fieldShape) await context.runtime.dispatcher.prepare(fieldShape, context);
  const write: Write = {
    mode,
    binding,
    keys: keyChooser(binding),
    forecast: new MatchForecast(),
    screen: new ConstraintScreen(binding),
    returning: [],
  };
  return {
    run: (values, runContext) => writeOne({ ...write, returning: visibleColumns(target) }, values, runContext),
    runMany: async (rows, runContext) => (await writeRecords(write, rows, runContext)).map(outcomeOf),
    hasKey: (values) => hasKey(write, values),
    check: (values, runContext) => checkWrite(write, values, runContext),
  };
}

type PreparedWrite = { [Name in "run" | "runMany" | "hasKey" | "check"]-?: NonNullable<PreparedCall[Name]> };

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
    record = (await readByKey(target, draft.key, selectList(write.returning), [draft], context.session)).get(draft);
  }
  return new RowSet(target.name, write.returning, [record ? [record] : []]);
}
