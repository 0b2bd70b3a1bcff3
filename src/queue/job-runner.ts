import { Logger, runTaskList, type TaskList } from "graphile-worker";
import type pg from "pg";
import { couldNotConnect, createPool } from "../database/database.js";
import { isDatabaseError } from "../database/database-errors.js";
import { jobSchema } from "./jobs.js";

interface JobRunner {
  /** What its jobs are locked by. */
  readonly id: string;
  /** Takes no more jobs, and waits for those under way. */
  stop(): Promise<void>;
}

interface JobRunnerOptions {
  readonly url: string;
  readonly concurrency: number;
  readonly log: (message: string) => void;
  /** A job may now be locked with nobody running it, so the runner must be replaced by one with another `id`. */
  readonly onFault: (error: unknown) => void;
}

/** Serialisation failure and deadlock, after which graphile-worker tries its statement again. */
const retriedStates = ["40001", "40P01"];

/** Runs graphile-worker's jobs on connections of their own. */
export function startJobRunner(tasks: TaskList, { url, concurrency, log, onFault }: JobRunnerOptions): JobRunner {
  const pgPool = createPool(url, concurrency + 1);
  const logger = new Logger(() => (level, message) => {
    if (level === "error") log(message.split("\n")[0] ?? "");
  });
  const underWay = new Set<Promise<unknown>>();
  const query = (config: pg.QueryConfig | string, values?: unknown[]): Promise<unknown> => {
    const result = pgPool
      .query(config, values)
      .catch((error) => {
        if (isDatabaseError(error) && retriedStates.includes(error.code)) throw error;
        // What PostgreSQL did not say itself is a failure to reach it, such as a missing socket or an unknown host.
        onFault(isDatabaseError(error) ? error : couldNotConnect(url, error));
        return { rows: [] };
      })
      .finally(() => underWay.delete(result));
    underWay.add(result);
    return result;
  };
  // graphile-worker does not await the statement that releases a job, so its failure would end the process. It is lent
  // clients that tell `onFault` instead, which works because it opens no transaction on them. Its listener passes a
  // callback, and gets a real client.
  const lender = {
    connect: (callback?: Parameters<pg.Pool["connect"]>[0]) =>
      callback ? pgPool.connect(callback) : Promise.resolve({ query, release: () => undefined }),
  };
  const workers = runTaskList(
    { schema: jobSchema, concurrency, noHandleSignals: true, pollInterval: 1000, logger },
    tasks,
    lender as pg.Pool,
  );
  return {
    id: workers.id,
    async stop() {
      await workers.gracefulShutdown();
      await Promise.allSettled(underWay);
      await pgPool.end();
    },
  };
}
