import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Logger, runTaskList } from "graphile-worker";
import { createPool, Database } from "../database/database.js";
import { isLostConnection, toRowgateError } from "../database/database-errors.js";
import { lock, unlock } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { type CallContext, createContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import { advanceRun } from "../runs/advance-run.js";
import type { Report } from "../runs/run.js";
import { runAhead } from "../runs/series.js";
import { isActive } from "../runs/statuses.js";
import type { Runtime } from "../runtime.js";
import { callOf } from "../signatures/call.js";
import { callTask, jobSchema, runTask, scheduleRunJob } from "./jobs.js";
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

/** Works on queued and abandoned runs until `signal` stops it, or until there are none. */
export async function work(runtime: Runtime, options: WorkOptions & { signal: AbortSignal }): Promise<void> {
  const { concurrency = 4 } = options;
  const pgPool = createPool(runtime.database.url, concurrency + 1);
  const logger = new Logger(() => (level, message) => {
    if (level === "error" && !options.signal.aborted) runtime.log(message.split("\n")[0] ?? "");
  });
  // Its own connections, so that neither a busy worker nor a busy server can starve the other.
  const database = new Database(runtime.database.url, concurrency * 2 + 1);
  const own = { ...runtime, database };
  const name = `worker ${hostname()}:${process.pid}`;
  const asWorker = (task: (context: CallContext) => Promise<void>): Promise<void> =>
    database.withSession((session) =>
      task(createContext(own, { name, principal: { name }, signal: options.signal }, session)),
    );
  const pool = runTaskList(
    { schema: jobSchema, concurrency, noHandleSignals: true, pollInterval: 1000, logger },
    {
      [runTask]: (payload) =>
        asWorker((context) => advanceInTurn((payload as { runId: number }).runId, context, options)),
      [callTask]: (payload) =>
        asWorker((context) => runQueuedCall((payload as { messageId: number }).messageId, context)),
    },
    pgPool,
  );
  try {
    await supervise(own, pool.id, options);
  } finally {
    await pool.gracefulShutdown();
    await Promise.all([pgPool.end(), database.close()]);
  }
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

/** Shows other workers that this one lives, fires schedules, and rescues the work of those that do not. */
async function supervise(
  runtime: Runtime,
  poolId: string,
  { signal, untilIdle }: WorkOptions & { signal: AbortSignal },
): Promise<void> {
  const pause = (milliseconds: number): Promise<void> =>
    sleep(milliseconds, undefined, { signal }).catch(() => undefined);
  const { keepDays } = runtime.settings;
  let prunedAt = 0;
  let lastFault: string | undefined;
  while (!signal.aborted) {
    try {
      return await runtime.database.withSession(async (session) => {
        const { id } = await session.queryOne<{ id: number }>(`select ${workerLockSql("$1")} as id`, [poolId]);
        await lock(session, "worker", id);
        try {
          while (!signal.aborted) {
            await fireDueSchedules(session);
            if (keepDays !== undefined && Date.now() - prunedAt > pruneMilliseconds)
              prunedAt = await queuePruning(session);
            if (!(await rescueWork(session)) && untilIdle) return;
            await pause(untilIdle ? 250 : 1000);
          }
        } finally {
          await unlock(session, "worker", id);
        }
      });
    } catch (error) {
      const known = toRowgateError(error);
      if (!isLostConnection(error) && (untilIdle || known.code === "internal")) throw known;
      if (known.message !== lastFault) runtime.log(`${describeError(known)} The worker keeps trying.`);
      lastFault = known.message;
      await pause(2000);
    }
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
