import { RowgateError } from "../../errors.js";
import { FtpConnection, type Wait } from "./ftp-connection.js";
import type { FtpServer } from "./ftp-server.js";
import { signIn } from "./sign-in.js";

/** Servers often allow one address only five or so. */
const usualConnections = 4;
/** A call that has waited this long opens one more, as it may be what the others wait for: a copy reads and writes at once. */
const patienceMs = 2000;

/** Lends signed-in connections, one to each call. An idle one does not keep the process alive. */
export class FtpPool {
  readonly #open = new Set<FtpConnection>();
  readonly #idle: FtpConnection[] = [];
  readonly #waiting = new Set<() => void>();
  #limit = usualConnections;
  #isSignedIn = false;
  #isClosed = false;
  readonly #server: FtpServer;

  constructor(server: FtpServer) {
    this.#server = server;
  }

  async take(signal: AbortSignal): Promise<FtpConnection> {
    const wait: Wait = (work) => {
      // The guard does not look at the work once the signal has fired, and it may yet fail.
      work.catch(() => {});
      return this.#server.guard.run(() => work, signal);
    };
    let giveUpAt: number | undefined;
    let isOverdue = false;
    for (;;) {
      signal.throwIfAborted();
      if (this.#isClosed) throw new Error("the repository was closed");
      const idle = this.#idle.pop();
      if (idle !== undefined) {
        if (await this.#revive(idle, wait)) return idle;
        continue;
      }
      // One at a time until a sign-in has worked, so that a wrong password is not tried many times at once.
      if (this.#open.size >= (this.#isSignedIn ? this.#limit : 1) && !(isOverdue && this.#isSignedIn)) {
        isOverdue = !(await this.#nextChange(signal));
        continue;
      }
      const connection = new FtpConnection(this.#server, wait);
      this.#open.add(connection);
      try {
        await signIn(connection);
        this.#isSignedIn = true;
        this.#wakeAll();
        return connection;
      } catch (error) {
        this.discard(connection);
        giveUpAt ??= Date.now() + this.#server.settings.Timeout * 1000;
        if (error instanceof RowgateError || this.#open.size === 0 || Date.now() > giveUpAt) throw error;
        // The server takes no more connections than we have, so share those.
        this.#limit = Math.min(this.#limit, this.#open.size);
        isOverdue = false;
      }
    }
  }

  /** For a connection that awaits no reply. One that was closed meanwhile is dropped. */
  giveBack(connection: FtpConnection): void {
    if (connection.control.closed || (this.#open.size > this.#limit && this.#waiting.size === 0)) {
      this.discard(connection);
      return;
    }
    connection.control.socket.unref();
    this.#idle.push(connection);
    this.#wakeAll();
  }

  discard(connection: FtpConnection): void {
    connection.close();
    this.#open.delete(connection);
    if (this.#open.size === 0) this.#limit = usualConnections;
    this.#wakeAll();
  }

  close(): void {
    this.#isClosed = true;
    this.#idle.length = 0;
    for (const connection of this.#open) this.discard(connection);
  }

  /** A link can be cut without a word, so it is tried before a command that could not safely be sent twice. */
  async #revive(connection: FtpConnection, wait: Wait): Promise<boolean> {
    connection.wait = wait;
    connection.control.socket.ref();
    try {
      await connection.ask("NOOP");
      return true;
    } catch {
      for (const stale of [connection, ...this.#idle.splice(0)]) this.discard(stale);
      return false;
    }
  }

  /** False, if patience ran out first. */
  #nextChange(signal: AbortSignal): Promise<boolean> {
    return new Promise((resolve) => {
      const settle = (hasChanged: boolean) => {
        clearTimeout(timer);
        signal.removeEventListener("abort", wake);
        this.#waiting.delete(wake);
        resolve(hasChanged);
      };
      const wake = () => settle(true);
      const timer = setTimeout(settle, patienceMs, false);
      signal.addEventListener("abort", wake);
      this.#waiting.add(wake);
    });
  }

  #wakeAll(): void {
    for (const wake of [...this.#waiting]) wake();
  }
}
