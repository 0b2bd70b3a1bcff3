import type { Session } from "../database/session.js";
import type { CallContext } from "../dispatch/call-context.js";
import { scheduleRunJob } from "../queue/jobs.js";
import { enqueueCall, runQueuedCall } from "../queue/queued-calls.js";
import { type Call, callOf } from "../signatures/call.js";
import { formatSignature } from "../signatures/format-signature.js";
import type { Run } from "./run.js";
import { membersOf, unfinishedInSeries } from "./series.js";

const writeBackCall = (run: Run): Call => callOf("ImportFile", "WriteBack", { ID: String(run.id) });

export function reportPlacesOf({ template, request }: Run): string[] {
  return [template?.ReportTo, request.watch?.reportTo].filter((place) => place !== undefined);
}

/** In the transaction that ends a run: wakes the next of its series, and queues any report for the partner. */
export async function afterRun(session: Session, run: Run): Promise<void> {
  const [next] = run.series === null ? [] : await unfinishedInSeries(session, run.series, 1);
  if (next !== undefined) await scheduleRunJob(session, next);
  const hasReport = reportPlacesOf(run).length > 0 && !run.request.dryRun && run.status !== "Cancelled";
  // An archive's members report for themselves.
  if (!hasReport || (await membersOf(session, run.id)).length > 0) return;
  await enqueueCall(session, { call: writeBackCall(run), queueName: null, createdBy: run.createdBy, tokenId: null });
}

/** Tries the report that `afterRun` queued at once, so that a caller with no worker need not leave it behind. */
export async function deliverReport(run: Run, context: CallContext): Promise<void> {
  if (reportPlacesOf(run).length === 0) return;
  const { session, runtime } = context;
  const sql = "select message_id as id from rowgate.queue where status = 'Queued' and attempts = 0 and signature = $1";
  for (const { id } of await session.query<{ id: number }>(sql, [formatSignature(writeBackCall(run))])) {
    await runQueuedCall(id, context);
    const { error } = await session.queryOne<{ error: string | null }>(
      "select error from rowgate.queue where message_id = $1",
      [id],
    );
    if (error) runtime.log(`The report of ImportFile ${run.id} is not written yet (MessageID ${id}): ${error}`);
  }
}
