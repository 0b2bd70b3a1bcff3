import { setTimeout as sleep } from "node:timers/promises";
import { RowgateError } from "../errors.js";

/** The milliseconds before each further try. */
const retryDelays = [50, 250, 1000];

/** Waits for the next try, or throws `error` if that is not worth one or too many have failed. */
export async function waitToRetry(error: unknown, earlierFailures: number, signal: AbortSignal): Promise<void> {
  const delay = retryDelays[earlierFailures];
  const mayPass = error instanceof RowgateError && error.code === "repository_unavailable";
  if (delay === undefined || !mayPass) throw error;
  await sleep(delay, undefined, { signal }).catch(() => signal.throwIfAborted());
}

export async function withRetries<Result>(
  work: (isRetry: boolean) => Promise<Result>,
  signal: AbortSignal,
): Promise<Result> {
  for (let failures = 0; ; failures++) {
    try {
      return await work(failures > 0);
    } catch (error) {
      await waitToRetry(error, failures, signal);
    }
  }
}
