import { setTimeout as sleep } from "node:timers/promises";
import { serverFailure } from "./server-failure.js";

/** Tells the user something, on standard error. */
export type Notify = (message: string) => void;

const shortestPauseMs = 5;
const longestPauseMs = 200;
const notifyAfterMs = 10_000;
/** Replaying or flushing several gigabytes of WAL takes minutes on a slow disk. */
const giveUpAfterMs = 600_000;

/** Paces a loop that waits on another process: eager at first, then slower, and never for ever. */
export class Patience {
  private readonly began = performance.now();
  private notified = false;

  constructor(
    private readonly awaited: string,
    private readonly logFile: string,
    private readonly notify?: Notify,
  ) {}

  async pause(): Promise<void> {
    const waitedMs = performance.now() - this.began;
    if (waitedMs > giveUpAfterMs) {
      throw serverFailure(`Gave up waiting for ${this.awaited}.`, `See ${this.logFile} for the cause, and try again.`);
    }
    if (waitedMs > notifyAfterMs && !this.notified) {
      this.notified = true;
      this.notify?.(`Still waiting for ${this.awaited}. Its log is ${this.logFile}.`);
    }
    await sleep(Math.min(longestPauseMs, Math.max(shortestPauseMs, waitedMs / 20)));
  }
}
