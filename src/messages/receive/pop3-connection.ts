import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { RowgateError } from "../../errors.js";
import { explainConnectionFault } from "../../outbound/http-request.js";
import { TlsClient } from "../../tls/tls-client.js";
import { type MailServer, timedOut } from "./remote-mailbox.js";

const longestLine = 16_384;
const terminator = "\r\n.\r\n";

/** The lines of POP3 (RFC 1939). What arrives is held as Latin-1, in which each byte is one character, so none is changed. */
export class Pop3Connection {
  readonly #server: MailServer;
  readonly #tls: TlsClient;
  #socket: Socket;
  #unread = "";
  #isGreeted = false;
  #fault: unknown;
  #wake: () => void = () => undefined;
  #reject: (error: unknown) => void = () => undefined;

  constructor(server: MailServer) {
    const { account, port, signal } = server;
    this.#server = server;
    this.#tls = new TlsClient(account.Host, account.Tls);
    this.#socket = connect({ host: account.Host, port, noDelay: true }).on("error", this.#fail);
    signal.addEventListener("abort", this.close);
  }

  /** Returns the greeting. */
  async open(): Promise<string> {
    await this.#within(once(this.#socket, "connect"));
    if (this.#server.security === "Implicit") await this.secure();
    else this.#listen();
    const greeting = await this.#line();
    this.#isGreeted = true;
    return greeting;
  }

  /** Returns once the server has been verified. */
  async secure(): Promise<void> {
    // It would pass for something that the verified server had said.
    if (this.#unread !== "") throw this.#notPop3();
    this.#socket.off("data", this.#take).off("close", this.#onClose);
    this.#socket = await this.#within(this.#tls.secure(this.#socket));
    this.#listen();
  }

  /** Returns the first line of the reply. */
  send(command: string): Promise<string> {
    this.#socket.write(`${command}\r\n`);
    return this.#line();
  }

  /** The rest of a reply of many lines. One of more than `mostBytes` is read and dropped. */
  async body(mostBytes: number): Promise<Buffer | undefined> {
    // A line's leading dot is sent twice, which can add a third.
    const mostSent = mostBytes * 1.5;
    const pieces: string[] = [];
    let size = 0;
    let text = `\r\n${this.#unread}`;
    while (!text.includes(terminator)) {
      const piece = text.slice(0, -terminator.length);
      size += piece.length;
      if (size <= mostSent) pieces.push(piece);
      this.#unread = "";
      await this.#more();
      text = text.slice(piece.length) + this.#unread;
    }
    const end = text.indexOf(terminator);
    this.#unread = text.slice(end + terminator.length);
    if (size > mostSent) return undefined;
    const whole = [...pieces, text.slice(0, end + 2)].join("").replaceAll("\r\n.", "\r\n").slice(2);
    return whole.length > mostBytes ? undefined : Buffer.from(whole, "latin1");
  }

  readonly close = (): void => {
    this.#server.signal.removeEventListener("abort", this.close);
    this.#fail(new Error("it was closed"));
  };

  async #line(): Promise<string> {
    while (!this.#unread.includes("\r\n")) {
      if (this.#unread.length > longestLine) throw this.#notPop3();
      await this.#more();
    }
    const line = this.#unread.slice(0, this.#unread.indexOf("\r\n"));
    this.#unread = this.#unread.slice(line.length + 2);
    if (/^(\+|-ERR)/.test(line)) return line;
    throw this.#notPop3();
  }

  #more(): Promise<void> {
    this.#socket.resume();
    return this.#within(
      new Promise((resolve) => {
        this.#wake = resolve;
      }),
    );
  }

  /** The time-out runs only while the server is waited for. */
  async #within<T>(step: Promise<T>): Promise<T> {
    const { account, name, signal } = this.#server;
    const timer = setTimeout(() => this.#fail(timedOut(this.#server, this.#isGreeted)), account.Timeout * 1000);
    try {
      return await new Promise((resolve, reject) => {
        this.#reject = reject;
        step.then(resolve, reject);
        if (this.#fault) reject(this.#fault);
      });
    } catch (error) {
      signal.throwIfAborted();
      throw explainConnectionFault(name, error);
    } finally {
      clearTimeout(timer);
    }
  }

  #listen(): void {
    this.#socket.on("data", this.#take).on("error", this.#fail).on("close", this.#onClose);
  }

  readonly #take = (piece: Buffer): void => {
    this.#unread += piece.toString("latin1");
    this.#socket.pause();
    this.#wake();
  };

  readonly #onClose = (): void => this.#fail(new Error("the server closed it"));

  readonly #fail = (error: unknown): void => {
    this.#fault ??= error;
    this.#reject(this.#fault);
    this.#socket.destroy();
  };

  #notPop3(): RowgateError {
    const error = new RowgateError("service_refused", {
      message: `${this.#server.name} does not answer as a POP3 server does.`,
      hint: "Check the MailAccount's Type and Port.",
    });
    this.#fail(error);
    return error;
  }
}
