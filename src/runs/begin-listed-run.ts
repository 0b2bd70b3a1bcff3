import { storableText } from "../database/sql-text.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { RowBatch } from "../formats/file-format.js";
import { formatOperation } from "../signatures/format-signature.js";
import { announceRun } from "./announce-run.js";
import type { CallPlan } from "./call-plan.js";
import { storeRows } from "./chunks/store-rows.js";
import type { Run, RunRequest } from "./run.js";
import { insertRun, updateRun } from "./run-store.js";
import { changeStatus, logStatus } from "./statuses.js";

/** Rows that come from the database and not from a file, with the call that each makes. */
export interface ListedRows {
  readonly name: string;
  readonly columns: readonly string[];
  /** Absent when there are no rows to check the signature against. */
  readonly plan: CallPlan | undefined;
  readonly batches: AsyncIterable<RowBatch>;
  readonly warnings?: readonly string[];
}

/** Makes a run whose rows are fixed from the start. Needs a transaction. `describe` gives its first log entry. */
export async function beginListedRun(
  request: RunRequest,
  { name, columns, plan, batches, warnings = [] }: ListedRows,
  describe: (rows: number) => string,
  context: CallContext,
): Promise<Run> {
  const { session, caller, runtime } = context;
  const made = await insertRun(
    session,
    { name: name.slice(0, 200), status: "Queued", request, templateId: null, attachmentId: null },
    caller,
  );
  const { rows, tableCount } = await storeRows(session, made.id, batches, runtime.settings.chunkRows);
  const signature = plan && formatOperation(plan.shape);
  const tables = Array.from({ length: Math.max(1, tableCount) }, () => ({ columns, signature, calls: plan }));
  const read =
    (await updateRun(session, made, {
      rows,
      warnings,
      template: request.template,
      plan: { engine: "Batch", layout: {}, tables },
      signatures: tables.map(() => signature ?? null),
    })) ?? made;
  await logStatus(session, read, caller.name, storableText(describe(rows)));
  await announceRun(read.id, request.async === true, context);
  return request.async
    ? read
    : changeStatus(session, read, "Pending", { by: caller.name, reason: "The caller waits for it." });
}
