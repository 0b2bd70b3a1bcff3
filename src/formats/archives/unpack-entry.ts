import { pipeline } from "node:stream";
import { createGunzip, createInflateRaw } from "node:zlib";
import type { EntryGetDataOptions, FileEntry } from "@zip.js/zip.js";

const deflateMethod = 8;
const gzipHeader = Buffer.from("1f8b0800000000000003", "hex");
const chunkSize = 32 * 1024;

/** A zip entry's bytes, unpacked no faster than they are taken, and held to its stated size and its checksum. */
export async function* unpackEntry(entry: FileEntry, password?: string): AsyncIterable<Buffer> {
  const unlocking = entry.encrypted && password !== undefined ? { password, checkAuthenticationCode: true } : {};
  const unpacked =
    entry.compressionMethod === deflateMethod
      ? inflate(entry, bytesOf(entry, { ...unlocking, passThrough: "compressed" }))
      : bytesOf(entry, { ...unlocking, checkCrc32: true });
  let size = 0;
  for await (const bytes of unpacked) {
    size += bytes.length;
    if (size > entry.uncompressedSize) throw new Error("it is larger than the archive says");
    yield bytes;
  }
  if (size < entry.uncompressedSize) throw new Error("it is smaller than the archive says");
}

/**
 * Node 20's DecompressionStream, which zip.js would use, queues its input without bound. So the packed bytes go
 * through zlib instead, framed as gzip to have their checksum and length verified.
 */
async function* inflate(entry: FileEntry, packed: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  // AES may leave the checksum out. Its authentication code is verified in its place, after the last packed byte.
  const hasChecksum = !entry.encrypted || entry.zipCrypto || Boolean(entry.crc32);
  let isVerified = hasChecksum;
  async function* framed(): AsyncIterable<Buffer> {
    if (hasChecksum) yield gzipHeader;
    yield* packed;
    isVerified = true;
    if (!hasChecksum) return;
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE((entry.crc32 ?? 0) >>> 0, 0);
    trailer.writeUInt32LE(entry.uncompressedSize >>> 0, 4);
    yield trailer;
  }
  // A failure reaches the reader through the stream.
  yield* pipeline(framed, hasChecksum ? createGunzip({ chunkSize }) : createInflateRaw({ chunkSize }), () => {});
  if (!isVerified) throw new Error("it goes on after its end");
}

async function* bytesOf(entry: FileEntry, options: EntryGetDataOptions): AsyncIterable<Buffer> {
  let fail: (error: unknown) => void = () => {};
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  const done = entry.getData(writable, options);
  done.catch(fail);
  for await (const bytes of readable) {
    for (let at = 0; at < bytes.length; at += chunkSize) {
      yield Buffer.from(bytes.buffer, bytes.byteOffset + at, Math.min(chunkSize, bytes.length - at));
    }
  }
  await done;
}
