import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Logger, runTaskList } from "graphile-worker";
import { createPool } from "../database/database.js";
import { isLostConnection } from "../database/database-errors.js";
import { lock, unlock } from "../database/locks.js";
import { createContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import { advanceRun } from "../runs/advance-run.js";
import type { Report } from "../runs/run.js";
import { isActive } from "../runs/statuses.js";
import type { Runtime } from "../runtime.js";
import { jobSchema, runTask, scheduleRunJob } from "./jobs.js";
import { rescueWork, workerLockSql } from "./rescue-work.js";

export interface WorkOptions {
  /** Return once no run is unfinished. */
  untilIdle?: boolean | undefined;
  /** How many runs to work on at a time. 2 when absent. */
  concurrency?: number | undefined;
  /** Stops the worker. What it was doing is rolled back to the last chunk, and left for the next worker. */
  signal?: AbortSignal | undefined;
  /** Told of each run that this worker brings to an end. */
  onReport?: ((report: Report) => void) | undefined;
}

/** A run goes to the back of the queue after this long, so that a small file is not stuck behind a large one. */
const sliceMilliseconds = 2000;
const busyRunDelaySeconds = 3;

/** Works on queued and abandoned runs until `signal` stops it, or until there are none. */
export async function work(runtime: Runtime, options: WorkOptions & { signal: AbortSignal }): Promise<void> {
  const { concurrency = 2 } = options;
  const pgPool = createPool(runtime.database.url, concurrency + 1);
  const logger = new Logger(() => (level, message) => {
    if (level === "error" && !options.signal.aborted) runtime.log(message.split("\n")[0] ?? "");
  });
  const pool = runTaskList(
    { schema: jobSchema, concurrency, noHandleSignals: true, pollInterval: 1000, logger },
    { [runTask]: (payload) => advanceInTurn((payload as { runId: number }).runId, runtime, options) },
    pgPool,
  );
  try {
    await supervise(runtime, pool.id, options);
  } finally {
    await pool.gracefulShutdown();
    await pgPool.end();
  }
}

async function advanceInTurn(
  runId: number,
  runtime: Runtime,
  options: WorkOptions & { signal: AbortSignal },
): Promise<void> {
  const caller = { name: `worker ${hostname()}:${process.pid}`, signal: options.signal };
  await runtime.database.withSession(async (session) => {
    try {
      const run = await advanceRun(runId, createContext(runtime, caller, session), Date.now() + sliceMilliseconds);
      if (run && !isActive(run.status)) options.onReport?.(run.report);
      else await scheduleRunJob(session, runId, run ? 0 : busyRunDelaySeconds);
    } catch (error) {
      if (options.signal.aborted) await scheduleRunJob(session, runId);
      else if (!(error instanceof RowgateError && error.code === "not_found")) throw error;
    }
  });
}

/** Shows other workers that this one lives, and rescues the work of those that do not. */
async function supervise(
  runtime: Runtime,
  poolId: string,
  { signal, untilIdle }: WorkOptions & { signal: AbortSignal },
): Promise<void> {
  const pause = (milliseconds: number): Promise<void> =>
    sleep(milliseconds, undefined, { signal }).catch(() => undefined);
  while (!signal.aborted) {
    try {
      return await runtime.database.withSession(async (session) => {
        const { id } = await session.queryOne<{ id: number }>(`select ${workerLockSql("$1")} as id`, [poolId]);
        await lock(session, "worker", id);
        try {
          while (!signal.aborted && ((await rescueWork(session)) || !untilIdle)) await pause(untilIdle ? 250 : 2000);
        } finally {
          await unlock(session, "worker", id);
        }
      });
    } catch (error) {
      if (!isLostConnection(error)) throw error;
      runtime.log(`${describeError(error)} Trying again.`);
      await pause(2000);
    }
  }
}
