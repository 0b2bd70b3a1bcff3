import { connect, type Socket } from "node:net";
import { connect as connectSecurely, type TLSSocket } from "node:tls";
import { ImapFlow } from "imapflow";
import { RowgateError } from "../../errors.js";
import { explainConnectionFault } from "../../outbound/http-request.js";
import { TlsClient, tlsFault, UntrustedServerError } from "../../tls/tls-client.js";
import { largestMailBytes, type MailServer, noStartTls, refusal, timedOut } from "./remote-mailbox.js";

interface ImapError {
  code?: string;
  responseStatus?: string;
  responseText?: string;
  serverResponseCode?: string;
  authenticationFailed?: boolean;
  tlsFailed?: boolean;
}

const timeoutCodes = ["ETIMEOUT", "CONNECT_TIMEOUT", "GREETING_TIMEOUT", "UPGRADE_TIMEOUT"];

/** An ImapFlow that speaks only to a verified server, and whose faults are explained. */
export class ImapClient {
  readonly flow: ImapFlow;
  readonly #server: MailServer;
  /** Why the connection ended, which the commands that it cuts off do not say. */
  #fault: unknown;

  constructor(server: MailServer) {
    const { account, port, security, accessToken, signal } = server;
    const { Host: host, Account: user = "", Password: pass } = account;
    const tls = new TlsClient(host, account.Tls);
    const limit = account.Timeout * 1000;
    // ImapFlow signs in as soon as it is told that a socket is ready, so it is told only once the server is verified.
    const secure = (over: { port: number } | { socket: Socket }, onReady: () => void): TLSSocket => {
      const socket = connectSecurely({ ...tls.options, ...over }, () => {
        try {
          tls.verify(socket);
        } catch (error) {
          return void socket.destroy(error as Error);
        }
        onReady();
      });
      return socket;
    };
    this.#server = server;
    this.flow = new ImapFlow({
      host,
      port,
      secure: security === "Implicit",
      doSTARTTLS: security === "StartTls",
      transport: {
        connect: (_, onReady) =>
          security === "Implicit" ? secure({ port }, onReady) : connect({ host, port }, onReady),
        upgrade: (socket, _, onReady) => secure({ socket: socket as Socket }, onReady),
      },
      auth: accessToken ? { user, accessToken } : { user, pass },
      logger: false,
      disableAutoIdle: true,
      disableCompression: true,
      connectionTimeout: limit,
      greetingTimeout: limit,
      socketTimeout: limit,
      maxLiteralSize: largestMailBytes(account) + 1,
    });
    this.flow.on("error", (error: unknown) => {
      this.#fault ??= error;
    });
    signal.addEventListener("abort", this.close);
  }

  /** `step` completes "the server refused". */
  async attempt<T>(step: string, work: () => Promise<T>, hint?: string): Promise<T> {
    try {
      return await work();
    } catch (error) {
      this.#server.signal.throwIfAborted();
      throw this.#explain(this.#fault ?? error, step, hint);
    }
  }

  /** Some of ImapFlow's commands give the same empty result for a refusal and for a lost connection. */
  requireOpen(): void {
    if (!this.flow.usable) throw new Error("the server closed it");
  }

  readonly close = (): void => {
    this.#server.signal.removeEventListener("abort", this.close);
    this.flow.close();
  };

  #explain(error: unknown, step: string, hint: string | undefined): RowgateError {
    const server = this.#server;
    if (error instanceof RowgateError || error instanceof UntrustedServerError || tlsFault(error))
      return explainConnectionFault(server.name, error);
    const { code, responseStatus, responseText, serverResponseCode, authenticationFailed, tlsFailed }: ImapError =
      Object(error);
    if (timeoutCodes.includes(code ?? "")) return timedOut(server, code !== "GREETING_TIMEOUT");
    if (tlsFailed && code === undefined) return noStartTls(server);
    if (!responseStatus && !authenticationFailed) return explainConnectionFault(server.name, error);
    const words = responseText ?? (error as Error).message;
    return refusal(server, step, serverResponseCode ? `[${serverResponseCode}] ${words}` : words, hint);
  }
}
