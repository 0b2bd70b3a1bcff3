import { stringify } from "lossless-json";
import { currentRights } from "../access/tokens.js";
import { isLostConnection, isTransient, toRowgateError } from "../database/database-errors.js";
import { tryLock, unlock } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { storableText } from "../database/sql-text.js";
import { callNow } from "../dispatch/answer-call.js";
import { type CallContext, withPrincipal } from "../dispatch/call-context.js";
import { FileReply, problemsIn, RowSet } from "../dispatch/reply.js";
import { describeError } from "../errors.js";
import { type Item, toData, toItem } from "../output/reply-data.js";
import { awaitWithMembers } from "../runs/await-run.js";
import { isReport } from "../runs/run.js";
import { loadRun } from "../runs/run-store.js";
import type { Call } from "../signatures/call.js";
import { formatSignature } from "../signatures/format-signature.js";
import { restoreCallJob, scheduleCallJob } from "./jobs.js";

/** The statuses of a queued call that has not ended, as SQL to follow `in`. */
export const unfinishedCallStatuses = "('Queued', 'Running')";

export interface QueuedCall {
  readonly call: Call;
  /** Calls in one named queue run one at a time, in order. */
  readonly queueName: string | null;
  readonly createdBy: string;
  readonly tokenId: number | null;
  readonly scheduleId?: number;
}

/** Returns the MessageID. The call is queued when the caller's transaction commits. */
export async function enqueueCall(
  session: Session,
  { call, queueName, createdBy, tokenId, scheduleId }: QueuedCall,
): Promise<number> {
  const { id } = await session.queryOne<{ id: number }>(
    `insert into rowgate.queue (signature, call, queue_name, created_by, token_id, schedule_id)
     values ($1, $2, $3, $4, $5, $6) returning message_id as id`,
    [formatSignature(call), JSON.stringify(call), queueName, createdBy, tokenId, scheduleId],
  );
  await scheduleCallJob(session, id, queueName);
  return id;
}

interface StartedCall extends QueuedCall {
  readonly id: number;
  readonly attempts: number;
  readonly runId: number | null;
  readonly key: string;
}

const mostAttempts = 6;
const mostResultRows = 1000;

/** Runs a queued call unless it has ended or another worker has it. Only a transient error is tried again, later each time. */
export async function runQueuedCall(id: number, context: CallContext): Promise<void> {
  const { session } = context;
  if (!(await tryLock(session, "message", id))) return;
  try {
    const [started] = await session.query<StartedCall>(
      `update rowgate.queue set status = 'Running', attempts = attempts + 1, updated_date = now()
       where message_id = $1 and status in ${unfinishedCallStatuses}
       returning message_id as id, call, queue_name as "queueName", created_by as "createdBy", token_id as "tokenId", attempts,
         import_file_id as "runId", format('%s-m%s', (extract(epoch from created_date) * 1e6)::bigint, message_id) as key`,
      [id],
    );
    if (started) await attempt(started, context).catch((error) => settleFailure(started, error, context));
  } finally {
    await unlock(session, "message", id);
  }
}

/** Ends the call in Error, unless the fault may pass or the worker was stopped: then it is queued again. */
async function settleFailure(
  { id, attempts, queueName }: StartedCall,
  error: unknown,
  { session, caller }: CallContext,
): Promise<void> {
  if (isLostConnection(error) && !caller.signal.aborted) throw error;
  const known = toRowgateError(error);
  const isPassing =
    known.code === "service_unavailable" || known.code === "repository_unavailable" || isTransient(known.cause);
  const triesAgain = isPassing && attempts < mostAttempts;
  if (!triesAgain && !caller.signal.aborted) return finish(session, id, null, describeError(known));
  await session.atomically(async () => {
    await session.query("update rowgate.queue set status = 'Queued', error = $2 where message_id = $1", [
      id,
      triesAgain ? storableText(describeError(error)) : null,
    ]);
    if (triesAgain) await scheduleCallJob(session, id, queueName, 3 ** (attempts - 1));
    else await restoreCallJob(session, id);
  });
}

/** A call's effects and its result commit together. One that begins a run is tied to it instead, and so never begins a second. */
async function attempt({ id, call, tokenId, createdBy, runId, key }: StartedCall, outer: CallContext): Promise<void> {
  const { session, runtime } = outer;
  const onRunBegun = (begun: number): Promise<unknown> =>
    session.query("update rowgate.queue set import_file_id = $2 where message_id = $1", [id, begun]);
  const principal = await currentRights(session, tokenId, createdBy);
  const context = withPrincipal(
    { ...outer, idempotencyKey: key, caller: { ...outer.caller, name: createdBy, isLocal: false, onRunBegun } },
    principal,
  );
  const record = async (reply: unknown): Promise<void> => finish(session, id, await resultOf(reply), errorIn(reply));
  if (runId !== null) {
    const run = await loadRun(session, runId);
    return record(run.request.async ? run.report : await awaitWithMembers(runId, context));
  }
  const resolved = await runtime.dispatcher.resolve(call.shape, context);
  const run = (): Promise<void> => callNow(call, resolved, context, record);
  return resolved.operation.commitsItself ? run() : session.checkedAtomically(run);
}

/** A run that ended in Error, or a watch that had to leave a file, is no success. */
function errorIn(reply: unknown): string | null {
  return isReport(reply) ? reply.Error : problemsIn(reply).join("\n") || null;
}

async function resultOf(reply: unknown): Promise<unknown> {
  if (reply instanceof FileReply) return { FileName: reply.name, Size: reply.size };
  if (!(reply instanceof RowSet && reply.page)) return toData(reply);
  const Items: Item[] = [];
  let count = 0;
  for await (const rows of reply.batches) {
    Items.push(...rows.slice(0, mostResultRows - Items.length).map((row) => toItem(reply.columns, row)));
    count += rows.length;
  }
  return { RecordCount: reply.page.count ?? count, RecordStart: reply.page.start, Items };
}

async function finish(session: Session, id: number, result: unknown, error: string | null): Promise<void> {
  await session.query(
    `with ended as (
       update rowgate.queue set status = $2, result = $3, error = $4, updated_date = now() where message_id = $1 returning schedule_id)
     update rowgate.schedule set last_error = $4 where schedule_id in (select schedule_id from ended)`,
    [
      id,
      error === null ? "Complete" : "Error",
      result === null ? null : stringify(result),
      error && storableText(error),
    ],
  );
}
