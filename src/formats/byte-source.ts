import { type FileHandle, open, stat } from "node:fs/promises";
import { basename } from "node:path";
import { describeError, RowgateError } from "../errors.js";
import type { ByteSource } from "./file-format.js";

export const blockSize = 1024 * 1024;

/** The caller closes it. A file that shrinks while it is open fails the read, so it never passes for a shorter one. */
export async function openLocalFile(path: string): Promise<ByteSource & { close(): Promise<void> }> {
  const fail = (error: unknown): never => {
    throw explainFailure(path, error);
  };
  // Checked before opening, because opening a pipe waits for a writer.
  const stats = await stat(path).catch(fail);
  if (stats.isDirectory()) throw unreadable(`${path} is a folder, not a file.`, "Name a file inside it.");
  if (!stats.isFile()) throw unreadable(`${path} is not a regular file.`, "Save its content to a file first.");
  const handle = await open(path, "r").catch(fail);
  const { size } = await handle.stat();
  return {
    name: basename(path),
    size,
    async read(start, end) {
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, size) - start));
      if (await fill(handle, bytes, start).catch(fail)) return bytes;
      throw unreadable(`${path} became shorter while it was being read.`, "Try again once it is fully written.");
    },
    close: () => handle.close(),
  };
}

export function bufferSource(name: string, bytes: Uint8Array): ByteSource {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return { name, size: buffer.length, read: async (start, end) => buffer.subarray(start, end) };
}

/** The first `length` bytes, or all of a shorter file. */
export function readStart(source: ByteSource, length: number): Promise<Buffer> {
  return source.read(0, Math.min(length, source.size));
}

/** The whole file in aligned blocks of 1 MiB. The next block is fetched only when it is asked for. */
export async function* blocksOf(source: ByteSource, signal?: AbortSignal): AsyncIterable<Buffer> {
  for (let start = 0; start < source.size; start += blockSize) {
    signal?.throwIfAborted();
    yield await source.read(start, Math.min(start + blockSize, source.size));
  }
}

async function fill(handle: FileHandle, bytes: Buffer, start: number): Promise<boolean> {
  for (let filled = 0; filled < bytes.length; ) {
    const { bytesRead } = await handle.read(bytes, filled, bytes.length - filled, start + filled);
    if (bytesRead === 0) return false;
    filled += bytesRead;
  }
  return true;
}

function explainFailure(path: string, cause: unknown): RowgateError {
  const code = cause instanceof Error && "code" in cause ? cause.code : undefined;
  if (code === "ENOENT" || code === "ENOTDIR") return unreadable(`${path} does not exist.`, "Check the path.", cause);
  if (code === "EACCES" || code === "EPERM") {
    return unreadable(
      `There is no permission to read ${path}.`,
      "Check the rights on the file and its folders.",
      cause,
    );
  }
  return unreadable(`${path} cannot be read: ${describeError(cause)}.`, undefined, cause);
}

function unreadable(message: string, hint: string | undefined, cause?: unknown): RowgateError {
  return new RowgateError("file_unreadable", { message, hint, cause });
}
