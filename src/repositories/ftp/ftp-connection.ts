import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { FTPContext, FTPError, type FTPResponse } from "basic-ftp";
import type { FtpServer } from "./ftp-server.js";

/** Waits for the server, and gives up when it stalls or the caller does. */
export type Wait = <T>(work: Promise<T>) => Promise<T>;

/** One control connection, used by one call at a time. Commands and replies are spellings, not text. */
export class FtpConnection {
  readonly control = new FTPContext(0, "latin1");
  features = new Set<string>();
  /** Where the server says that Root is, once links are followed. */
  root: string | undefined;
  /** Where the server puts the user at first. */
  home = "/";
  listCommand = "LIST -a";
  passiveCommand = "EPSV";
  readonly #sockets = new Set<Socket>();

  constructor(
    readonly server: FtpServer,
    /** That of the call which holds the connection. */
    public wait: Wait,
  ) {}

  send(command: string): Promise<FTPResponse> {
    return this.wait(this.control.request(command));
  }

  /** Like `send`, but gives nothing if the server says no. */
  ask(command: string): Promise<FTPResponse | undefined> {
    return this.send(command).catch((error: unknown) => {
      if (isRefusal(error)) return undefined;
      throw error;
    });
  }

  async currentFolder(): Promise<string> {
    const { message } = await this.send("PWD");
    const folder = /"((?:[^"]|"")*)"/.exec(message)?.[1]?.replaceAll('""', '"') ?? message.slice(4);
    return folder.replace(/\/$/, "") || "/";
  }

  /** A socket that closes with this connection. */
  async dial(host: string, port: number): Promise<Socket> {
    const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 });
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    // Whoever reads or writes next is told of the error.
    socket.on("error", () => {});
    await this.wait(once(socket, "connect"));
    return socket;
  }

  close(): void {
    this.control.close();
    for (const socket of this.#sockets) socket.destroy();
  }
}

/** A "no" to the request itself, unlike 421 to 426 and 530, which are about the connection. */
export function isRefusal(error: unknown): error is FTPError {
  return error instanceof FTPError && error.code >= 450 && error.code !== 530;
}
