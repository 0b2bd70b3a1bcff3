import { setMaxListeners } from "node:events";
import { interrupted } from "./job-thread.js";

interface PooledThread {
  readonly isEnded: boolean;
  end(): Promise<void>;
}

/** An idle thread holds whatever heap its last job needed, and a new one is ready in half a second. */
const idleMilliseconds = 60_000;

/** Lends threads in turn. They are started when needed, and one that has ended is replaced. */
export class ThreadPool<Thread extends PooledThread> {
  readonly #size: number;
  readonly #start: () => Thread;
  readonly #idle: { thread: Thread; timer: NodeJS.Timeout }[] = [];
  readonly #busy = new Set<Thread>();
  readonly #waiting = new Set<() => void>();
  #isClosed = false;

  constructor(size: number, start: () => Thread) {
    this.#size = size;
    this.#start = start;
  }

  async use<Result>(signal: AbortSignal, work: (thread: Thread) => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    while (this.#busy.size >= this.#size && !this.#isClosed) await this.#nextRelease(signal);
    if (this.#isClosed) throw interrupted();
    const thread = this.#takeIdle() ?? this.#start();
    this.#busy.add(thread);
    try {
      return await work(thread);
    } finally {
      this.#busy.delete(thread);
      if (!thread.isEnded) this.#idle.push({ thread, timer: setTimeout(() => thread.end(), idleMilliseconds).unref() });
      const [next] = this.#waiting;
      next?.();
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const wake of this.#waiting) wake();
    const idle = this.#idle.splice(0);
    for (const { timer } of idle) clearTimeout(timer);
    await Promise.all([...this.#busy, ...idle.map(({ thread }) => thread)].map((thread) => thread.end()));
  }

  /** The one used last, whose code is warm, so that the others can expire. */
  #takeIdle(): Thread | undefined {
    for (let entry = this.#idle.pop(); entry; entry = this.#idle.pop()) {
      clearTimeout(entry.timer);
      if (!entry.thread.isEnded) return entry.thread;
    }
    return undefined;
  }

  #nextRelease(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const wake = () => {
        this.#waiting.delete(wake);
        signal.removeEventListener("abort", wake);
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      this.#waiting.add(wake);
      // Any number of callers may share one signal.
      setMaxListeners(0, signal);
      signal.addEventListener("abort", wake);
    });
  }
}
