import { RowgateError } from "../errors.js";
import { secondsInDay } from "../values/dates/calendar.js";

export const defaultStallSeconds = 60;

/**
 * Ends a wait when the far end makes no progress, with `repository_unavailable`, or when `signal` fires, with its reason.
 * Neither stops the work itself: `abandon` is then called, to drop the socket or request behind it.
 */
export class StallGuard {
  readonly #server: string;
  readonly #seconds: number;

  /** `server` begins a sentence, as in "The SFTP server example.com:22". With infinite `seconds`, only a signal counts. */
  constructor(server: string, seconds = defaultStallSeconds) {
    this.#server = server;
    this.#seconds = seconds;
  }

  /** Times one operation. A long one calls `progress` to start the clock again. */
  run<Result>(work: (progress: () => void) => Promise<Result>, signal: AbortSignal, abandon?: () => void) {
    return this.#watch((clock) => work(clock.restart), signal, abandon);
  }

  /** Times the wait for each item, and not what the consumer does with it. */
  async *read<Item>(source: AsyncIterable<Item>, signal: AbortSignal, abandon?: () => void): AsyncIterable<Item> {
    const items = source[Symbol.asyncIterator]();
    let isWaiting = false;
    const next = () => {
      isWaiting = true;
      return items.next().finally(() => {
        isWaiting = false;
      });
    };
    try {
      for (;;) {
        const item = await this.run(next, signal, abandon);
        if (item.done) return;
        yield item.value;
      }
    } finally {
      const closed = Promise.resolve(items.return?.()).catch(() => {});
      // A source that is stuck cannot close until it comes unstuck, which may be never.
      if (!isWaiting) await this.run(() => closed, new AbortController().signal, abandon).catch(() => {});
    }
  }

  /** Times how long `send` takes over each chunk and to finish, and not the wait for `content` itself. */
  write<Result>(
    content: AsyncIterable<Uint8Array>,
    send: (content: AsyncIterable<Uint8Array>) => Promise<Result>,
    signal: AbortSignal,
    abandon?: () => void,
  ) {
    async function* timed(clock: Clock): AsyncIterable<Uint8Array> {
      clock.pause();
      try {
        for await (const chunk of content) {
          clock.restart();
          clock.ended.throwIfAborted();
          yield chunk;
          clock.ended.throwIfAborted();
          clock.pause();
        }
      } finally {
        clock.restart();
      }
      clock.ended.throwIfAborted();
    }
    return this.#watch((clock) => send(timed(clock)), signal, abandon);
  }

  async #watch<Result>(work: (clock: Clock) => Promise<Result>, signal: AbortSignal, abandon?: () => void) {
    signal.throwIfAborted();
    const ending = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    let isSettled = false;
    let interrupt = () => {};
    try {
      return await new Promise<Result>((resolve, reject) => {
        const giveUp = (reason: unknown) => {
          reject(reason);
          ending.abort(reason);
          abandon?.();
        };
        const pause = () => clearTimeout(timer);
        const restart = () => {
          pause();
          if (isSettled || !Number.isFinite(this.#seconds)) return;
          timer = setTimeout(() => giveUp(this.#stalled()), this.#seconds * 1000);
        };
        interrupt = () => giveUp(signal.reason);
        signal.addEventListener("abort", interrupt);
        restart();
        work({ pause, restart, ended: ending.signal }).then(resolve, reject);
      });
    } finally {
      isSettled = true;
      clearTimeout(timer);
      signal.removeEventListener("abort", interrupt);
    }
  }

  #stalled(): RowgateError {
    return new RowgateError("repository_unavailable", {
      message: `${this.#server} did not answer for ${this.#seconds} ${this.#seconds === 1 ? "second" : "seconds"}.`,
      hint: "Try again. If a server is only slow, raise the FileObject's Timeout.",
    });
  }
}

interface Clock {
  pause(): void;
  restart(): void;
  /** Fires once the wait has been given up. */
  readonly ended: AbortSignal;
}

/** Content may come as slowly as it likes, but the wait for it ends with the signal. */
export const contentGuard = new StallGuard("The source of the file", secondsInDay);
