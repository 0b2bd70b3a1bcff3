import type { Socket } from "node:net";
import type { Client, SFTPWrapper } from "ssh2";
import type { StallGuard } from "../stall-guard.js";
import { linkLost, SftpRefusal } from "./sftp-errors.js";

interface Link {
  readonly socket: Socket;
  readonly client: Client;
  readonly channel: SFTPWrapper;
}

type Request<Answer> = (channel: SFTPWrapper, done: (error?: Error | null, answer?: Answer) => void) => void;

/** One signed-in link, which overlapping calls share. Once lost, it fails every request with `repository_unavailable`. */
export class SftpSession {
  readonly #server: string;
  readonly #link: Link;
  readonly #guard: StallGuard;
  readonly #unanswered = new Set<(error: unknown) => void>();
  readonly #waiters = new Set<{ readonly lastSent: number; progress(): void }>();
  #lastSent = 0;
  #loss: Error | undefined;

  constructor(server: string, link: Link, guard: StallGuard) {
    this.#server = server;
    this.#link = link;
    this.#guard = guard;
    const lose = (cause?: unknown) => this.#lose(cause);
    link.client.on("error", lose).on("end", lose).on("close", lose);
    link.channel.on("error", lose).on("end", lose).on("close", lose);
  }

  get isLost(): boolean {
    return this.#loss !== undefined;
  }

  /** Sends a request and waits for its answer. */
  async ask<Answer = void>(request: Request<Answer>, signal: AbortSignal): Promise<Answer> {
    signal.throwIfAborted();
    return this.wait(this.send(request), signal);
  }

  /** Sends a request whose answer may be waited for later, or never. */
  send<Answer = void>(request: Request<Answer>): Promise<Answer> {
    const number = ++this.#lastSent;
    const answered = new Promise<Answer>((resolve, reject) => {
      if (this.#loss) return reject(this.#loss);
      request(this.#link.channel, (error, answer) => {
        if (error && !("code" in error && typeof error.code === "number")) return this.#lose(error);
        this.#unanswered.delete(reject);
        for (const waiter of this.#waiters) if (number <= waiter.lastSent) waiter.progress();
        if (error) reject(new SftpRefusal(Number(error.code), error.message));
        else resolve(answer as Answer);
      });
      this.#unanswered.add(reject);
    });
    answered.catch(() => {});
    return answered;
  }

  /**
   * On a slow link an answer queues behind earlier ones, so those count as progress. Later ones do not, or a busy link
   * would hide a request that hangs. A stall drops the link; a signal leaves it to the other calls.
   */
  async wait<Answer>(answered: Promise<Answer>, signal: AbortSignal): Promise<Answer> {
    // Once the signal has fired, nothing else hears of a failure.
    answered.catch(() => {});
    const waiter = { lastSent: this.#lastSent, progress() {} };
    const watch = (progress: () => void) => {
      this.#waiters.add(Object.assign(waiter, { progress }));
      return answered;
    };
    try {
      return await this.#guard.run(watch, signal, () => signal.aborted || this.#lose());
    } finally {
      this.#waiters.delete(waiter);
    }
  }

  /** Opens a file or folder. A handle that arrives after the caller has gone is closed. */
  async open(request: Request<Buffer>, signal: AbortSignal): Promise<Buffer> {
    signal.throwIfAborted();
    const opened = this.send(request);
    try {
      return await this.wait(opened, signal);
    } catch (error) {
      opened.then((handle) => this.release(handle)).catch(() => {});
      throw error;
    }
  }

  release(handle: Buffer): Promise<void> {
    return this.send((channel, done) => channel.close(handle, done));
  }

  close(): void {
    if (!this.#loss) this.#link.client.end();
    this.#lose();
  }

  #lose(cause?: unknown): void {
    this.#loss ??= linkLost(this.#server, cause);
    this.#link.socket.destroy();
    for (const reject of this.#unanswered) reject(this.#loss);
    this.#unanswered.clear();
  }
}
