import type { CallContext } from "../../dispatch/call-context.js";
import type { CallRow } from "../../dispatch/operation.js";
import { changedSomething, failed, type Outcome } from "../../dispatch/outcome.js";
import { RowgateError } from "../../errors.js";
import type { Call } from "../../signatures/call.js";
import { alikeStretches, mergeCalls } from "../../signatures/merge-calls.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { splitRecordId } from "../record-id.js";
import type { Draft } from "./draft.js";
import { readColumnsById } from "./read-records.js";

/** A record that is written as part of another's row. */
export interface NestedCall extends Pick<CallRow, "linkedTo" | "matchesIdentical"> {
  readonly parent: Draft;
  readonly call: Call;
}

/** Runs nested calls as sets, through the dispatcher like any others. A nested record's failure is its parent's. */
export async function runNested(name: string, nested: readonly NestedCall[], context: CallContext): Promise<Outcome[]> {
  const {
    runtime: { dispatcher },
    journal,
  } = context;
  const outcomes: Outcome[][] = [];
  for (const stretch of alikeStretches(nested, ({ call }) => call.shape)) {
    const { shape, values } = mergeCalls(stretch.map(({ call }) => call));
    const rows = stretch.map(
      ({ parent, linkedTo, matchesIdentical }, index): CallRow => ({
        values: values[index] ?? [],
        position: parent.row.position,
        linkedTo,
        matchesIdentical,
      }),
    );
    const own = await dispatcher.callMany(shape, rows, context);
    outcomes.push(own);
    if (!journal) continue;
    const { runMany } = await dispatcher.prepare(shape, context);
    for (const [index, outcome] of own.entries()) {
      if (outcome.status === "Applied" || (!runMany && changedSomething(outcome)))
        journal.noteUnkept(shape.className, rows[index]?.position ?? 0);
    }
  }
  return outcomes.flat().map((outcome, index) => {
    const parent = nested[index]?.parent;
    if (parent && changedSomething(outcome)) parent.nestedChanged = true;
    if (parent && outcome.status === "Failed" && outcome.error && parent.outcome?.status !== "Failed") {
      const { code, message, hint } = outcome.error;
      parent.outcome = failed(new RowgateError(code, { message: `${name}: ${message}`, hint }));
    }
    return outcome;
  });
}

/** The values of `columns` in each of these records, with no statement when they are part of the primary key. */
export async function columnValuesOf(
  target: ClassDefinition,
  columns: readonly Column[],
  ids: readonly (string | null | undefined)[],
  { session }: CallContext,
): Promise<((string | null | undefined)[] | undefined)[]> {
  if (!columns.every((column) => target.primaryKey.includes(column)))
    return readColumnsById(target, columns, ids, session);
  return ids.map((id) => {
    const parts = id ? splitRecordId(target, id) : undefined;
    return parts && columns.map((column) => parts[target.primaryKey.indexOf(column)]);
  });
}
