import type { Content } from "../../output/render-reply.js";
import type { Exchange } from "../exchange.js";

/** This much is held back, so that a short reply has a length, and an error in its first rows is still a proper error. */
const sliceBytes = 64 * 1024;

/**
 * Writes content no faster than the client reads it. It returns the step that ends the reply, to be taken once the call has
 * committed: a reply that arrives whole is one that succeeded.
 */
export async function streamReply(
  exchange: Exchange,
  status: number,
  headers: Record<string, string>,
  content: Content,
): Promise<() => void> {
  const { reply } = exchange;
  const response = reply.raw;
  if (response.headersSent) throw new Error("The call was tried again after its reply had begun.");
  let held: Uint8Array[] = [];
  let heldBytes = 0;
  for await (const piece of content) {
    const bytes = typeof piece === "string" ? Buffer.from(piece) : piece;
    held.push(bytes);
    heldBytes += bytes.length;
    if (heldBytes < sliceBytes) continue;
    if (!response.headersSent) response.writeHead(status, headers);
    await writeInSlices(exchange, Buffer.concat(held));
    held = [];
    heldBytes = 0;
  }
  return () => {
    reply.hijack();
    if (!response.headersSent) response.writeHead(status, { ...headers, "content-length": heldBytes });
    response.end(Buffer.concat(held));
    exchange.awaitClient(exchange.ended).catch(() => exchange.wasAnswered || response.destroy());
  };
}

/** In slices, so that a slow client can be told from one that has stalled. */
async function writeInSlices(exchange: Exchange, bytes: Buffer): Promise<void> {
  const response = exchange.reply.raw;
  for (let start = 0; start < bytes.length; start += sliceBytes) {
    exchange.signal.throwIfAborted();
    if (response.write(bytes.subarray(start, start + sliceBytes))) continue;
    await exchange.awaitClient(new Promise((resolve) => response.once("drain", resolve)));
  }
}
