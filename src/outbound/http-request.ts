import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request } from "node:http";
import { connect, type Socket } from "node:net";
import { describeError, RowgateError } from "../errors.js";
import { TlsClient, tlsFault, UntrustedServerError } from "../tls/tls-client.js";
import type { TlsSettings } from "../tls/tls-settings.js";

export interface HttpRequest {
  readonly url: URL;
  readonly method: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | undefined;
  readonly tls: TlsSettings | undefined;
  /** For the whole exchange. */
  readonly timeoutSeconds: number;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

/** A reply is held in memory. */
export const largestReplyBytes = 64 * 1024 * 1024;

/** One exchange on a connection of its own. No redirect is followed, and no error holds the URL's path or a header. */
export async function httpRequest(given: HttpRequest, outer: AbortSignal): Promise<HttpReply> {
  const { url, method, body, timeoutSeconds } = given;
  const isSecure = url.protocol === "https:";
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const tls = isSecure ? new TlsClient(host, given.tls) : undefined;
  outer.throwIfAborted();
  const plain = connect({ host, port: Number(url.port) || (isSecure ? 443 : 80) });
  plain.on("error", () => undefined);
  let socket: Socket = plain;
  let hasTimedOut = false;
  const giveUp = (): void => void socket.destroy(new Error("given up"));
  const timer = setTimeout(() => {
    hasTimedOut = true;
    giveUp();
  }, timeoutSeconds * 1000);
  outer.addEventListener("abort", giveUp);
  try {
    await once(plain, "connect");
    if (tls) socket = await tls.secure(plain);
    const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
    const headers = { ...given.headers, ...length, host: url.host };
    const sending = request({ method, path: url.pathname + url.search, headers, createConnection: () => socket });
    sending.on("error", () => undefined);
    const [reply] = (await once(sending.end(body), "response")) as [IncomingMessage];
    return { status: reply.statusCode ?? 0, headers: reply.headers, body: await readBody(reply, url) };
  } catch (error) {
    outer.throwIfAborted();
    if (hasTimedOut)
      throw new RowgateError("service_unavailable", {
        message: `${url.host} did not answer within ${timeoutSeconds} seconds.`,
      });
    throw explainConnectionFault(url.host, error);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener("abort", giveUp);
    socket.destroy();
  }
}

async function readBody(reply: IncomingMessage, { host }: URL): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of reply) {
    pieces.push(piece);
    size += piece.length;
    if (size > largestReplyBytes)
      throw new RowgateError("limit_exceeded", {
        message: `The reply of ${host} is more than 64 MiB, which is past the limit.`,
      });
  }
  return Buffer.concat(pieces);
}

/** A socket's own error must not pass for the loss of the database. */
export function explainConnectionFault(server: string, error: unknown): RowgateError {
  if (error instanceof RowgateError) return error;
  if (error instanceof UntrustedServerError)
    return new RowgateError("service_refused", { message: error.message, hint: error.hint });
  const fault = tlsFault(error);
  if (fault)
    return new RowgateError("service_refused", {
      message: `TLS with ${server} failed: ${fault}.`,
      hint: "Check the port and the Tls settings.",
    });
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  return new RowgateError("service_unavailable", {
    message: `The connection to ${server} failed: ${describeError(cause)}.`,
  });
}
