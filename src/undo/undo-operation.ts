import { z } from "zod";
import { reopenFailed } from "../audit/reopen-failed.js";
import type { Session } from "../database/session.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { RowBatch, SourceTable } from "../formats/file-format.js";
import { announceRun } from "../runs/announce-run.js";
import { awaitRun } from "../runs/await-run.js";
import { beginListedRun } from "../runs/begin-listed-run.js";
import { planSignature } from "../runs/call-plan.js";
import type { Run } from "../runs/run.js";
import { dryRunParameter } from "../runs/run-parameters.js";
import { loadRun, lockOwnRun } from "../runs/run-store.js";
import { membersOf } from "../runs/series.js";
import { canBecome, changeStatus, isActive } from "../runs/statuses.js";
import { changedSomethingSql } from "./stored-changes.js";
import { undoRowSignature } from "./undo-row-operation.js";
import { cannotUndo, requireUndoable, whatStays } from "./undoable.js";

const columns = ["ImportFileID", "RowNumber"];

export const undoOperation = builtInOperation({
  name: "ImportFile/Undo",
  summary: "Take back what an import or a Batch wrote, as a run of its own, and reply with that run's report.",
  effects: "database",
  commitsItself: true,
  parameters: z.object({
    ID: idParameter,
    DryRun: dryRunParameter,
    Async: z.boolean().default(false).describe("Leave it for a worker and do not wait."),
  }),
  async run({ ID, DryRun, Async }, context) {
    const undo = await context.session.atomically(async () => {
      const run = await lockOwnRun(ID, context);
      if (run.undoId !== null && !DryRun) return goOnWith(run, await lockOwnRun(run.undoId, context), Async, context);
      return beginUndo(run, DryRun, Async, context);
    });
    for (const warning of undo.report.Warnings) context.caller.onWarning?.(warning);
    return (Async ? undo : await awaitRun(undo.id, context)).report;
  },
});

async function beginUndo(run: Run, dryRun: boolean | undefined, isAsync: boolean, context: CallContext): Promise<Run> {
  const { session } = context;
  const runs = [run];
  for (const id of await membersOf(session, run.id)) runs.push(await lockOwnRun(id, context));
  if (run.archiveId !== null && (await loadRun(session, run.archiveId)).undoId !== null)
    throw cannotUndo(run, `its archive, ImportFile ${run.archiveId}, has an undo already`);
  const ran = runs.filter((each) => each === run || (each.undoId === null && each.status !== "Duplicate"));
  for (const each of ran) {
    requireUndoable(each, context);
    if (isActive(each.status) || each.status === "Paused")
      throw cannotUndo(each, `it is ${each.status}`, "Let it end, or Cancel it first.");
    if (each.undoId !== null) throw cannotUndo(each, `ImportFile ${each.undoId} is its undo`);
    if (!canBecome(each.status, "Undone")) throw cannotUndo(each, `it is ${each.status}, and has changed nothing`);
  }
  const request = { kind: "undo", template: {}, undoes: run.id, dryRun: dryRun || undefined, async: isAsync } as const;
  const source = {
    name: `Undo of ${run.report.ImportFile}`,
    columns,
    plan: planSignature(undoRowSignature, { name: "the audit", columns }),
    batches: changedRows(
      ran.map(({ id }) => id),
      session,
    ),
    warnings: [
      ...(await whatStays(run, ran, context)),
      ...runs.flatMap(({ id, undoId }) =>
        undoId === null ? [] : [`Its member ImportFile ${id} is left to its own undo, ImportFile ${undoId}.`],
      ),
    ],
  };
  return beginListedRun(request, source, (rows) => `Takes back ${rows} rows of ImportFile ${run.id}.`, context);
}

/** A run has one undo. Asking again goes on with it, and tries its failed rows again, with the rights of whoever asks. */
async function goOnWith(run: Run, undo: Run, isAsync: boolean, context: CallContext): Promise<Run> {
  const { session, caller } = context;
  if (undo.undoId !== null)
    throw cannotUndo(
      run,
      `its undo, ImportFile ${undo.id}, has been undone in turn`,
      `Undo ImportFile ${undo.undoId} instead.`,
    );
  if (undo.status === "Complete" && undo.report.Failed === 0)
    throw cannotUndo(run, `ImportFile ${undo.id} has undone it already`);
  await session.query("update rowgate.import_file set token_id = $2 where import_file_id = $1", [
    undo.id,
    caller.principal.tokenId,
  ]);
  await announceRun(undo.id, isAsync, context);
  if (isActive(undo.status)) return undo;
  const reopened = undo.status === "Complete" ? await reopenFailed(session, undo.id) : undo;
  return changeStatus(session, reopened, "Pending", { by: caller.name, reason: "Undo was called again." });
}

/** The rows that changed something, in the reverse of the order in which they ran. Each keeps its source line. */
async function* changedRows(runIds: readonly number[], session: Session): AsyncIterable<RowBatch> {
  const turns = await session.query<{ run: number; firstRow: number; turn: string; sheet: string | null }>(
    `select distinct import_file_id as run, first_row as "firstRow", coalesce(turn_id, audit_block_id) as turn, sheet
     from rowgate.audit_block join rowgate.chunk using (import_file_id, first_row)
     where import_file_id = any($1) and ${changedSomethingSql} order by turn desc`,
    [runIds],
  );
  let table: SourceTable | undefined;
  for (const { run, firstRow, turn, sheet } of turns) {
    if (!table || (table.sheet ?? null) !== sheet) table = { columns, ...(sheet !== null && { sheet }) };
    const { rows } = await session.queryText(
      `select r.number, r.line from rowgate.audit_block, unnest(rowgate.numbers(row_numbers), rowgate.numbers(lines)) r (number, line)
       where import_file_id = $1 and first_row = $2 and coalesce(turn_id, audit_block_id) = $3 and ${changedSomethingSql} order by 1 desc`,
      [run, firstRow, turn],
    );
    yield { table, rows: rows.map(([number = null, line]) => ({ line: Number(line), cells: [String(run), number] })) };
  }
}
