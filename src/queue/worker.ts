import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Database } from "../database/database.js";
import { isTransient, toRowgateError } from "../database/database-errors.js";
import { lock } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { type CallContext, createContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import { advanceRun } from "../runs/advance-run.js";
import type { Report } from "../runs/run.js";
import { runAhead } from "../runs/series.js";
import { isActive } from "../runs/statuses.js";
import type { Runtime } from "../runtime.js";
import { callOf } from "../signatures/call.js";
import { startJobRunner } from "./job-runner.js";
import { callTask, runTask, scheduleRunJob } from "./jobs.js";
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
const pruneMilliseconds = 3_600_000;

type Options = WorkOptions & { signal: AbortSignal };

/** Works on queued and abandoned runs until `signal` stops it, or until there are none. It outlasts faults of the database. */
export async function work(runtime: Runtime, options: Options): Promise<void> {
  const { signal, untilIdle, concurrency = 4 } = options;
  const { keepDays } = runtime.settings;
  let prunedAt = 0;
  let lastFault: string | undefined;
  const onRound = async (session: Session): Promise<void> => {
    if (keepDays !== undefined && Date.now() - prunedAt > pruneMilliseconds) prunedAt = await queuePruning(session);
    if (lastFault !== undefined) runtime.log("The worker is working again.");
    lastFault = undefined;
  };
  while (!signal.aborted) {
    // Its own connections, so that neither a busy worker nor a busy server can starve the other.
    const database = new Database(runtime.database.url, concurrency * 2 + 1);
    try {
      return await database.withSession((session) =>
        workShift({ ...runtime, database }, session, { ...options, concurrency }, onRound),
      );
    } catch (error) {
      const known = toRowgateError(error);
      if (!isTransient(error) && (untilIdle || known.code === "internal")) throw known;
      if (known.message !== lastFault) runtime.log(`${describeError(known)} The worker keeps trying.`);
      lastFault = known.message;
    } finally {
      await database.close();
    }
    await pause(1000, signal);
  }
}

/**
 * Takes jobs, shows other workers that this one lives, fires schedules, and rescues the work of those that do not.
 * The first fault of the database stops all of it. Whatever jobs that leaves locked are then rescued as a dead worker's are.
 */
async function workShift(
  runtime: Runtime,
  session: Session,
  options: Options & { concurrency: number },
  onRound: (session: Session) => Promise<void>,
): Promise<void> {
  // First, so that a database that refuses writes is found before any job is asked for.
  await fireDueSchedules(session);
  const ending = new AbortController();
  const { signal } = ending;
  const end = (reason: unknown): void => ending.abort(reason);
  const stop = (): void => end(options.signal.reason);
  let fault: unknown;
  const onFault = (error: unknown): void => {
    fault ??= error;
    end(new RowgateError("interrupted", { message: "The worker lost touch with the database." }));
  };
  const name = `worker ${hostname()}:${process.pid}`;
  const asWorker = (task: (context: CallContext) => Promise<void>): Promise<void> =>
    runtime.database.withSession((own) => task(createContext(runtime, { name, principal: { name }, signal }, own)));
  const runner = startJobRunner(
    {
      [runTask]: (payload) =>
        asWorker((context) => advanceInTurn((payload as { runId: number }).runId, context, options)),
      [callTask]: (payload) =>
        asWorker((context) => runQueuedCall((payload as { messageId: number }).messageId, context)),
    },
    {
      url: runtime.database.url,
      concurrency: options.concurrency,
      log: (message) => signal.aborted || runtime.log(message),
      onFault,
    },
  );
  options.signal.addEventListener("abort", stop);
  try {
    const { id } = await session.queryOne<{ id: number }>(`select ${workerLockSql("$1")} as id`, [runner.id]);
    // It goes with the connection, when the shift has ended.
    await lock(session, "worker", id);
    while (!signal.aborted && !options.signal.aborted) {
      await onRound(session);
      if (!(await rescueWork(session)) && options.untilIdle) return;
      await pause(options.untilIdle ? 250 : 1000, signal);
      if (!signal.aborted) await fireDueSchedules(session);
    }
  } catch (error) {
    onFault(error);
  } finally {
    if (options.signal.aborted) stop();
    await runner.stop();
    options.signal.removeEventListener("abort", stop);
  }
  if (!options.signal.aborted) throw fault;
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
async function queuePruning(session: Session): Promise<number> {
  await enqueueCall(session, {
    call: callOf("ImportFile", "Prune"),
    queueName: "Prune",
    createdBy: "keepDays",
    tokenId: null,
  });
  return Date.now();
}
