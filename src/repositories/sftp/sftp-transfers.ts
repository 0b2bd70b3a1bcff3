import type { ByteRange } from "../repository.js";
import { ignoreRefusal } from "./sftp-errors.js";
import type { SftpSession } from "./sftp-session.js";

/** Fits the smallest packet that a server must accept, so that ssh2 sends each block as one request. */
const blockBytes = 31 * 1024;
/** About 2 MB, as in OpenSSH's client: all that a transfer holds, however slow its other end is. */
const mostInFlight = 64;

/** Reads ahead of the consumer, so that a distant server's round trips overlap. */
export async function* download(
  session: SftpSession,
  place: string,
  { start, end = Number.POSITIVE_INFINITY }: ByteRange,
  signal: AbortSignal,
): AsyncIterable<Uint8Array> {
  const handle = await session.open((channel, done) => channel.open(place, "r", done), signal);
  const requestBlock = (offset: number, length: number) => {
    const buffer = Buffer.allocUnsafe(length);
    const count = session.send<number>((channel, done) => channel.read(handle, buffer, 0, length, offset, done));
    return { offset, buffer, count };
  };
  const blocks: ReturnType<typeof requestBlock>[] = [];
  let requested = start;
  try {
    // The window grows with each block, so that a small file costs few requests.
    for (let window = 2; ; window = Math.min(window + 2, mostInFlight)) {
      for (; blocks.length < window && requested < end; requested += blockBytes) {
        blocks.push(requestBlock(requested, Math.min(blockBytes, end - requested)));
      }
      const block = blocks.shift();
      const count = block ? await session.wait(block.count, signal) : 0;
      if (!block || count === 0) break;
      // A server may send less than was asked for anywhere in a file. Only an empty answer is the end.
      if (count < block.buffer.length) blocks.unshift(requestBlock(block.offset + count, block.buffer.length - count));
      yield block.buffer.subarray(0, count);
    }
  } finally {
    // Some servers cannot rename or delete a file until it is closed.
    await session.wait(session.release(handle), signal).catch(() => {});
  }
}

/** Sends blocks without waiting for each answer, and takes no more content while too many are unanswered. */
export async function upload(
  session: SftpSession,
  place: string,
  content: AsyncIterable<Uint8Array>,
  modified: number | undefined,
  signal: AbortSignal,
): Promise<void> {
  const handle = await session.open((channel, done) => channel.open(place, "w", done), signal);
  const unanswered: Promise<void>[] = [];
  let offset = 0;
  try {
    for await (const block of inBlocks(content)) {
      unanswered.push(session.send((channel, done) => channel.write(handle, block, 0, block.length, offset, done)));
      offset += block.length;
      const oldest = unanswered.length >= mostInFlight ? unanswered.shift() : undefined;
      if (oldest) await session.wait(oldest, signal);
    }
    await session.wait(Promise.all(unanswered), signal);
  } catch (error) {
    session.release(handle);
    throw error;
  }
  // A server that stores a file elsewhere reports its failure here.
  await session.wait(session.release(handle), signal);
  if (modified === undefined) return;
  const seconds = Math.floor(modified / 1000);
  await session.ask((channel, done) => channel.utimes(place, seconds, seconds, done), signal).catch(ignoreRefusal());
}

async function* inBlocks(content: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
  let block = Buffer.allocUnsafe(blockBytes);
  let filled = 0;
  for await (const chunk of content) {
    for (let taken = 0; taken < chunk.length; ) {
      const piece = chunk.subarray(taken, taken + blockBytes - filled);
      block.set(piece, filled);
      taken += piece.length;
      filled += piece.length;
      if (filled < blockBytes) continue;
      yield block;
      block = Buffer.allocUnsafe(blockBytes);
      filled = 0;
    }
  }
  if (filled > 0) yield block.subarray(0, filled);
}
