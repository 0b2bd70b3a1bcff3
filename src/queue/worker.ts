import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { TaskList } from "graphile-worker";
import { Database } from "../database/database.js";
import { isLostConnection, isReadOnly } from "../database/database-errors.js";
import { lock } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { type CallContext, createContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { deliverMail } from "../messages/outbox/deliver-mail.js";
import { hasDueMail } from "../messages/outbox/smtp-accounts.js";
import { advanceRun } from "../runs/advance-run.js";
import type { Report } from "../runs/run.js";
import { runAhead } from "../runs/series.js";
import { isActive } from "../runs/statuses.js";
import type { Runtime } from "../runtime.js";
import { callOf } from "../signatures/call.js";
import { FaultLog } from "./fault-log.js";
import { startJobRunner } from "./job-runner.js";
import { callTask, mailTask, runTask, scheduleMailJob, scheduleRunJob } from "./jobs.js";
import { enqueueCall, runQueuedCall } from "./queued-calls.js";
import { rescueWork, workerLockSql } from "./rescue-work.js";
import { fireDueSchedules } from "./schedules.js";

export interface WorkOptions {
  /** Return once no run or queued call is unfinished. */
  untilIdle?: boolean | undefined;
  /** How many runs and calls to work on at a time. 4 when absent. */
  concurrency?: number | undefined;
  /** Stops the worker. What it was doing is rolled back to the last chunk, and left for the next worker. */
  signal?: AbortSignal | undefined;
  /** Told of each run that this worker brings to an end. */
  onReport?: ((report: Report) => void) | undefined;
}

/** A run goes to the back of the queue after this long, so that a small file is not stuck behind a large one. */
const sliceMilliseconds = 2000;
const busyRunDelaySeconds = 3;
const mailMilliseconds = 30_000;
const pruneMilliseconds = 3_600_000;

/** What lasts from one shift of a worker to the next. */
interface Worker extends WorkOptions {
  readonly signal: AbortSignal;
  readonly concurrency: number;
  readonly faults: FaultLog;
  prunedAt: number;
}

/** Works on queued and abandoned runs until `signal` stops it, or until there are none. It outlasts faults of the database. */
export async function work(runtime: Runtime, options: WorkOptions & { signal: AbortSignal }): Promise<void> {
  const { signal, untilIdle, concurrency = 4 } = options;
  const worker: Worker = { ...options, concurrency, faults: new FaultLog(runtime.log, !untilIdle), prunedAt: 0 };
  while (!signal.aborted) {
    // Its own connections, so that neither a busy worker nor a busy server can starve the other.
    const database = new Database(runtime.database.url, concurrency * 2 + 1);
    try {
      return await database.withSession((session) => workShift({ ...runtime, database }, session, worker));
    } catch (error) {
      worker.faults.note(error);
    } finally {
      await database.close();
    }
    await pause(1000, signal);
  }
}

/**
 * Takes jobs, and shows other workers that this one lives, until it is stopped or the database is lost or read-only.
 * Whatever jobs that leaves locked are rescued as a dead worker's are.
 */
async function workShift(runtime: Runtime, session: Session, worker: Worker): Promise<void> {
  // A write, so that no runner is started while the database refuses them.
  await session.execute("select from rowgate.queue where false for update");
  if (worker.signal.aborted) return;
  const ending = new AbortController();
  const { signal } = ending;
  const stop = (): void => ending.abort(worker.signal.reason);
  let fault: unknown;
  const onFault = (error: unknown): void => {
    fault ??= error;
    ending.abort();
  };
  const runner = startJobRunner(tasksOf(runtime, { ...worker, signal }), {
    url: runtime.database.url,
    concurrency: worker.concurrency,
    log: (message) => signal.aborted || runtime.log(message),
    onFault,
  });
  worker.signal.addEventListener("abort", stop);
  try {
    const { id } = await session.queryOne<{ id: number }>(`select ${workerLockSql("$1")} as id`, [runner.id]);
    // It goes with the connection, when the shift has ended.
    await lock(session, "worker", id);
    while (!signal.aborted) {
      if (!(await supervise(runtime, session, worker)) && worker.untilIdle) return;
      await pause(worker.untilIdle ? 250 : 1000, signal);
    }
  } catch (error) {
    onFault(error);
  } finally {
    await runner.stop();
    worker.signal.removeEventListener("abort", stop);
  }
  if (!worker.signal.aborted) throw fault;
}

function tasksOf(runtime: Runtime, worker: Worker): TaskList {
  const name = `worker ${hostname()}:${process.pid}`;
  const caller = { name, principal: { name }, signal: worker.signal };
  const asWorker = (task: (context: CallContext) => Promise<void>): Promise<void> =>
    runtime.database.withSession((session) => task(createContext(runtime, caller, session)));
  return {
    [runTask]: (payload) => asWorker((context) => advanceInTurn((payload as { runId: number }).runId, context, worker)),
    [callTask]: (payload) =>
      asWorker((context) => runQueuedCall((payload as { messageId: number }).messageId, context)),
    [mailTask]: () => asWorker((context) => deliverMail({}, context, Date.now() + mailMilliseconds)),
  };
}

/** Fires schedules and rescues the work of dead workers. Returns whether any run or call may be unfinished. */
async function supervise({ settings }: Runtime, session: Session, worker: Worker): Promise<boolean> {
  let isSound = true;
  const outlast = (error: unknown): true => {
    if (isLostConnection(error) || isReadOnly(error)) throw error;
    worker.faults.note(error);
    isSound = false;
    return true;
  };
  await fireDueSchedules(session).catch(outlast);
  if (settings.keepDays !== undefined && Date.now() - worker.prunedAt > pruneMilliseconds)
    await queuePruning(session, worker).catch(outlast);
  const hasWork = await rescueWork(session).catch(outlast);
  const unfinished = (await queueMailing(session).catch(outlast)) || hasWork;
  if (isSound) worker.faults.clear();
  return unfinished || !isSound;
}

async function queueMailing(session: Session): Promise<boolean> {
  if (!(await hasDueMail(session))) return false;
  await scheduleMailJob(session);
  return true;
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return sleep(milliseconds, undefined, { signal }).catch(() => undefined);
}

async function advanceInTurn(runId: number, context: CallContext, { onReport }: WorkOptions): Promise<void> {
  const { session, caller } = context;
  try {
    const run = await advanceRun(runId, context, Date.now() + sliceMilliseconds);
    if (run && !isActive(run.status)) onReport?.(run.report);
    else if (!run || (await runAhead(session, run)) === undefined)
      await scheduleRunJob(session, runId, run ? 0 : busyRunDelaySeconds);
  } catch (error) {
    if (caller.signal.aborted) await scheduleRunJob(session, runId);
    else if (!(error instanceof RowgateError && error.code === "not_found")) throw error;
  }
}

/** As a queued call, so that it holds up no schedule, and workers take turns at it. */
async function queuePruning(session: Session, worker: Worker): Promise<void> {
  await enqueueCall(session, {
    call: callOf("ImportFile", "Prune"),
    queueName: "Prune",
    createdBy: "keepDays",
    tokenId: null,
  });
  worker.prunedAt = Date.now();
}
