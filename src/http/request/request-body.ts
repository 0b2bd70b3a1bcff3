import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { RowgateError } from "../../errors.js";
import { mebibyte } from "../../values/byte-size.js";
import type { Exchange } from "../exchange.js";

export interface BodyLimit {
  readonly bytes: number;
  refusal(): RowgateError;
}

/** For a form, a JSON body, or the fields of a multipart body together. These are held in memory. */
export const parametersLimit: BodyLimit = {
  bytes: mebibyte,
  refusal: () =>
    new RowgateError("limit_exceeded", {
      message: "The parameters are more than 1 MiB, which is past the limit. Nothing was run.",
      hint: "If the body is a file, add FileName= to the URL.",
    }),
};

export function uploadLimit({ settings: { maxUploadBytes: bytes } }: Exchange): BodyLimit {
  const message = `The file is more than ${bytes.toLocaleString("en-US")} bytes, which is past the limit. Nothing was stored.`;
  return {
    bytes,
    refusal: () =>
      new RowgateError("limit_exceeded", {
        message,
        hint: "Split it, or start the server with a larger --max-upload.",
      }),
  };
}

export function hasBody({ request: { headers } }: Exchange): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
}

/** Refuses a body by its stated length, before any of it is read. */
export function checkLength({ request: { headers } }: Exchange, limit: BodyLimit): void {
  if (Number(headers["content-length"]) > limit.bytes) throw limit.refusal();
}

export function inviteBody({ request, reply }: Exchange): void {
  if (request.headers.expect?.toLowerCase() === "100-continue") reply.raw.writeContinue();
}

export async function* requestBody(exchange: Exchange, limit: BodyLimit): AsyncIterable<Buffer> {
  inviteBody(exchange);
  yield* boundedPieces(exchange, exchange.request.raw, limit);
}

/** A client that sends less than this in the time allowed has stalled, so that a trickle cannot keep a call alive. */
const leastProgressBytes = 16 * 1024;

/** Ends only when the whole of `source` has come. One that is cut off, too long or stalled throws. */
export async function* boundedPieces(exchange: Exchange, source: Readable, limit: BodyLimit): AsyncIterable<Buffer> {
  // Destroying the request would take the connection with it, and the refusal could not be sent.
  const pieces: AsyncIterator<Buffer> = source.iterator({ destroyOnReturn: false });
  let size = 0;
  let stretch = { from: 0, waited: 0 };
  try {
    for (;;) {
      const askedAt = performance.now();
      const patience = exchange.settings.stallSeconds * 1000 - stretch.waited;
      const { done, value } = await exchange.awaitClient(pieces.next().catch(throwCutOff), patience);
      if (done) return;
      size += value.length;
      if (size > limit.bytes) throw limit.refusal();
      stretch.waited += performance.now() - askedAt;
      if (size - stretch.from >= leastProgressBytes) stretch = { from: size, waited: 0 };
      yield value;
    }
  } finally {
    // Not awaited: after a stall it waits behind a read that may never end.
    pieces.return?.().catch(() => undefined);
  }
}

/** A socket's error must not reach the engine, which would take it for the database's. */
export function throwCutOff(): never {
  throw new RowgateError("usage", {
    message: "The request's body was cut off or is malformed. Nothing was stored.",
    hint: "Send it again.",
  });
}

export function decodeUtf8(bytes: Buffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new RowgateError("bad_parameter", {
      message: "The parameters in the body are not UTF-8.",
      hint: "If the body is a file, add FileName= to the URL.",
    });
  }
}

export async function readText(exchange: Exchange, limit = parametersLimit): Promise<string> {
  checkLength(exchange, limit);
  return decodeUtf8(await buffer(requestBody(exchange, limit)));
}
