import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { FTPError, type FTPResponse } from "basic-ftp";
import { RowgateError } from "../../errors.js";
import { UntrustedServerError } from "../../tls/tls-client.js";
import type { FtpConnection } from "./ftp-connection.js";

/** Uploads go in pieces of this size, so that a slow link still shows progress. */
const pieceBytes = 64 * 1024;

/**
 * One command with a data connection. basic-ftp's own transfers cannot check a pinned certificate before the first byte.
 * Unless it runs to its end, or `start` is refused, the control connection is out of step and must be closed.
 */
export class FtpTransfer {
  #failure: unknown;
  readonly #connection: FtpConnection;
  readonly #socket: Socket;
  readonly #lastReply: Promise<FTPResponse>;

  private constructor(connection: FtpConnection, socket: Socket, lastReply: Promise<FTPResponse>) {
    this.#connection = connection;
    this.#socket = socket;
    this.#lastReply = lastReply;
    lastReply.catch((error: unknown) => {
      this.#failure = error;
      socket.destroy();
    });
  }

  static async start(connection: FtpConnection, command: string, offset = 0): Promise<FtpTransfer> {
    const { control, server } = connection;
    const plain = await openPassive(connection);
    try {
      if (offset > 0) await connection.send(`REST ${offset}`);
      // Some servers shake hands before they answer the command, and others after.
      const secured = server.tls?.secure(plain, currentSession(connection)).then((socket) => {
        // A TLS 1.3 ticket may be good for one use only.
        return socket.on("session", (session) => {
          control.tlsSessionStore = session;
        });
      });
      let accept = () => {};
      const accepted = new Promise<void>((resolve) => {
        accept = resolve;
      });
      const lastReply: Promise<FTPResponse> = control.handle(command, (reply, task) => {
        if (reply instanceof Error) return task.reject(reply);
        accept();
        if (reply.code >= 200) task.resolve(reply);
      });
      const answered = Promise.race([accepted, lastReply]);
      // A server that refuses the command also hangs up on the handshake, and its reply is the better explanation.
      const ready = secured?.catch(async (error: unknown) => {
        if (!(error instanceof UntrustedServerError)) await lastReply;
        throw error;
      });
      const refused = lastReply.then(() => new Promise<never>(() => {}));
      const [socket] = await connection.wait(Promise.race([Promise.all([ready ?? plain, answered]), refused]));
      return new FtpTransfer(connection, socket, lastReply);
    } catch (error) {
      plain.destroy();
      throw error;
    }
  }

  /** Reads no faster than the caller takes the chunks. Follow it with `finish`. */
  async *receive(): AsyncGenerator<Buffer> {
    const chunks: AsyncIterator<Buffer> = this.#socket[Symbol.asyncIterator]();
    for (;;) {
      const next = await this.#wait(chunks.next());
      if (next.done) return;
      yield next.value;
    }
  }

  async send(chunk: Uint8Array): Promise<void> {
    // Closing with the server's session tickets unread would reset the connection, and could lose the last bytes.
    this.#socket.resume();
    for (let at = 0; at < chunk.length; at += pieceBytes) {
      const piece = chunk.subarray(at, at + pieceBytes);
      await this.#wait(
        new Promise<void>((resolve, reject) =>
          this.#socket.write(piece, (error) => (error ? reject(error) : resolve())),
        ),
      );
    }
  }

  /** Only the server's last reply tells a whole file from a cut one. */
  async finish(): Promise<FTPResponse> {
    if (!this.#socket.destroyed) this.#socket.resume().end();
    const reply = await this.#connection.wait(this.#lastReply);
    this.#socket.destroy();
    return reply;
  }

  async #wait<T>(work: Promise<T>): Promise<T> {
    return this.#connection.wait(
      work.catch(async (error: unknown) => {
        // The reason for a broken data connection, such as a full disk, comes over the control connection.
        if (this.#failure === undefined) await this.#lastReply;
        throw this.#failure ?? error;
      }),
    );
  }
}

/** Many servers demand the control connection's TLS session, as proof that the same client is calling. */
function currentSession({ control }: FtpConnection): Buffer | undefined {
  return control.tlsSessionStore ?? (control.socket instanceof TLSSocket ? control.socket.getSession() : undefined);
}

/** The address in a PASV reply is ignored: behind NAT it is wrong, and a hostile one would aim Rowgate at another host. */
async function openPassive(connection: FtpConnection): Promise<Socket> {
  let port = connection.passiveCommand === "EPSV" ? await askForPort(connection) : undefined;
  if (port === undefined) {
    connection.passiveCommand = "PASV";
    const reply = await connection.send("PASV");
    const [, high, low] = /(?<!\d)(?:\d{1,3},\s*){4}(\d{1,3}),\s*(\d{1,3})/.exec(reply.message) ?? [];
    if (high === undefined) throw new FTPError(reply);
    port = Number(high) * 256 + Number(low);
  }
  const host = connection.control.socket.remoteAddress;
  if (host === undefined) throw new Error("the connection was closed");
  try {
    return await connection.dial(host, port);
  } catch (cause) {
    throw new RowgateError("repository_unavailable", {
      message: `The FTP server ${connection.server.address} answers, but its data port ${port} does not.`,
      hint: "Check that firewalls let the server's passive ports through.",
      cause,
    });
  }
}

async function askForPort(connection: FtpConnection): Promise<number | undefined> {
  const port = /\((.)\1\1(\d{1,5})\1\)/.exec((await connection.ask("EPSV"))?.message ?? "")?.[2];
  return port === undefined ? undefined : Number(port);
}
