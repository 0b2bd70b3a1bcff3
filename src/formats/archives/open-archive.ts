import { readStart } from "../byte-source.js";
import type { ByteSource } from "../file-format.js";

export interface ArchiveMember {
  /** Its path in the archive: relative, with forward slashes, and with no `..` or control character. */
  readonly name: string;
  /** To be read to its end before the next member. A fault can turn up in the last byte. */
  readonly content: AsyncIterable<Uint8Array>;
}

/** The files inside a `.zip` or a `.gz`, told by content. Nothing for any other file, a workbook included. */
export async function openArchive(
  source: ByteSource,
  password: string | undefined,
  signal: AbortSignal,
): Promise<AsyncIterable<ArchiveMember> | undefined> {
  const start = (await readStart(source, 4)).toString("hex");
  if (start.startsWith("1f8b08")) return (await import("./open-gzip.js")).openGzip(source, signal);
  if (!["504b0304", "504b0506", "504b0708"].includes(start)) return undefined;
  return (await import("./open-zip.js")).openZip(source, password, signal);
}
