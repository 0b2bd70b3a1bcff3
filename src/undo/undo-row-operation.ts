import { z } from "zod";
import { bindParameters } from "../dispatch/bind-parameters.js";
import { idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { CallRow, Operation } from "../dispatch/operation.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import { loadRun } from "../runs/run-store.js";
import { ReversalPlanner, type UndoRow } from "./reversal.js";
import { StoredChanges, type StoredRow } from "./stored-changes.js";
import { takeBack } from "./take-back.js";
import { requireUndoable } from "./undoable.js";

const parameters = z.object({ ImportFileID: idParameter, RowNumber: idParameter });

export const undoRowSignature = "ImportFileQueue/Undo?ImportFileID={ImportFileID}&RowNumber={RowNumber}";

/** What it writes comes from the audit alone, so a caller can restore nothing that a run of its own did not change. */
export const undoRowOperation: Operation = {
  className: "ImportFileQueue",
  name: "Undo",
  summary: "What each row of an ImportFile/Undo calls. It cannot be called otherwise.",
  effects: "database",
  parameters,
  parameterNames: Object.keys(parameters.shape),
  async prepare(shape) {
    const parse = bindParameters("ImportFileQueue/Undo", parameters, shape);
    const stored = new StoredChanges();

    async function runMany(calls: readonly CallRow[], context: CallContext): Promise<Outcome[]> {
      const planner = new ReversalPlanner(context);
      const checked = new Set<number>();
      const rows: UndoRow[] = [];
      for (const call of calls) {
        const { ImportFileID, RowNumber } = parse(call.values);
        if (!checked.has(ImportFileID)) requireUndoable(await loadRun(context.session, ImportFileID), context);
        checked.add(ImportFileID);
        rows.push(await undoRowOf(call, await stored.of(ImportFileID, RowNumber, context.session), planner));
      }
      await takeBack(
        rows.filter(({ outcome }) => !outcome),
        context,
      );
      return rows.map(({ outcome }) => outcome ?? { status: "Unchanged" });
    }

    return {
      runMany: async (calls, context) => runMany(calls, requireUndo(context)),
      run: async (_values, context) => requireUndo(context),
    };
  },
};

/** Only a run sees to it that a row is taken back once. */
function requireUndo(context: CallContext): CallContext {
  if (context.isUndo) return context;
  throw new RowgateError("not_allowed", {
    message: "Only an undo can call ImportFileQueue/Undo.",
    hint: "Call ImportFile/Undo.",
  });
}

async function undoRowOf(call: CallRow, stored: StoredRow | undefined, planner: ReversalPlanner): Promise<UndoRow> {
  const about = stored?.about ?? { status: "Unchanged" };
  const row: UndoRow = { position: call.position, about, reversals: [] };
  const { object, objectId } = about;
  if (!stored) return { ...row, outcome: about };
  const isKept = stored.changes.some(({ status, stamp }) => stamp || status === "Deleted" || status === "Applied");
  if (about.status === "Applied" || !isKept) {
    const error = new RowgateError("not_allowed", { message: "What this row did cannot be taken back." });
    return { ...row, outcome: { status: "Skipped", object, objectId, error } };
  }
  try {
    row.reversals = await planner.plan(call, stored, row);
  } catch (error) {
    if (!(error instanceof RowgateError)) throw error;
    row.outcome = { ...failed(error), object, objectId };
  }
  return row;
}
