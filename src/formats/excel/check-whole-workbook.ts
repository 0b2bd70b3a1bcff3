import { blocksOf } from "../byte-source.js";
import type { ByteSource } from "../file-format.js";
import { passwordProtected } from "../foreign-files.js";
import { formatMebibytes, limitExceeded, limits } from "../limits.js";
import { ZipArchive } from "./zip-archive.js";

export type WholeWorkbookFormat = keyof typeof limits.wholeWorkbookBytes;

const resaveHint = "Save it as .xlsx or CSV, which are streamed.";

/** A password turns an `.xlsx` into a compound file, like an `.xls`, with a stream of this name. */
const encryptedStream = Buffer.from("EncryptedPackage\0", "utf16le");

/** Refuses a workbook that is locked, damaged or too large, before it is loaded whole. */
export async function checkWholeWorkbook(format: WholeWorkbookFormat, source: ByteSource, signal: AbortSignal) {
  const limit = limits.wholeWorkbookBytes[format];
  const tooLarge = () =>
    limitExceeded(source.name, `more than ${formatMebibytes(limit)} of .${format} data`, resaveHint);
  if (format === "xls") {
    // Directory entries are aligned to 128 bytes, so no name straddles two blocks.
    for await (const block of blocksOf(source, signal)) {
      if (block.includes(encryptedStream)) throw passwordProtected(source.name);
    }
    if (source.size > limit) throw tooLarge();
    return;
  }

  const archive = await ZipArchive.open(source);
  const unpacked = archive.names.reduce((sum, part) => sum + archive.sizeOf(part), 0);
  if (Math.max(unpacked, source.size) > limit) throw tooLarge();
  // SheetJS verifies neither sizes nor checksums.
  for (const part of archive.names) for await (const _ of archive.read(part, signal));
}
