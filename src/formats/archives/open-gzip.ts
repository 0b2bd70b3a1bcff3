import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { blockSize, blocksOf } from "../byte-source.js";
import type { ByteSource } from "../file-format.js";
import { foreignFile } from "../foreign-files.js";
import { checkExpansion, damagedArchive, emptyArchive } from "./archive-faults.js";
import type { ArchiveMember } from "./open-archive.js";

const tarHeaderBytes = 512;
const tarMark = /^.{257}ustar(\0| {2}\0)/s;

/** One member, named as the file is without `.gz`. Parts that were joined end to end are read as one. */
export async function openGzip(source: ByteSource, signal: AbortSignal): Promise<AsyncIterable<ArchiveMember>> {
  let head = "";
  for await (const bytes of gunzip(source, signal)) {
    head += bytes.toString("latin1", 0, tarHeaderBytes);
    if (head.length >= tarHeaderBytes) break;
  }
  if (head === "") throw emptyArchive(source.name);
  if (tarMark.test(head)) {
    throw foreignFile(source.name, "a tar archive inside a gzip", "Send its files as a .zip, or each as its own .gz.");
  }
  return (async function* () {
    yield { name: source.name.replace(/(?<=.)\.gz(ip)?$/i, ""), content: gunzip(source, signal) };
  })();
}

async function* gunzip(source: ByteSource, signal: AbortSignal): AsyncIterable<Buffer> {
  const zlib = createGunzip({ chunkSize: 64 * 1024 });
  let size = 0;
  try {
    // A failure reaches the reader through the stream.
    for await (const bytes of pipeline(slicesOf(source, signal), zlib, () => {})) {
      signal.throwIfAborted();
      size += bytes.length;
      checkExpansion(source.name, size, zlib.bytesWritten);
      yield bytes;
    }
  } catch (error) {
    const isZlibFault = error instanceof Error && "code" in error && String(error.code).startsWith("Z_");
    throw isZlibFault ? damagedArchive(source.name, `it cannot be unpacked (${error.message})`, error) : error;
  }
  // zlib takes a zero after a part for padding, and stops there whatever follows.
  for (let at = zlib.bytesWritten; at < source.size; at += blockSize) {
    const rest = await source.read(at, Math.min(at + blockSize, source.size));
    if (rest.some((byte) => byte !== 0)) throw damagedArchive(source.name, "it goes on after its end");
  }
}

/** zlib counts the bytes of a slice only once it has unpacked them all, so the ratio is as exact as they are small. */
async function* slicesOf(source: ByteSource, signal: AbortSignal): AsyncIterable<Buffer> {
  const sliceBytes = 8 * 1024;
  for await (const block of blocksOf(source, signal)) {
    for (let at = 0; at < block.length; at += sliceBytes) yield block.subarray(at, at + sliceBytes);
  }
}
