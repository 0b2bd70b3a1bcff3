import { blocksOf } from "../byte-source.js";
import type { ByteSource } from "../file-format.js";
import { passwordProtected } from "../foreign-files.js";
import { formatCount, formatMebibytes, limitExceeded, limits } from "../limits.js";
import { localName } from "../xml/xml-parser.js";
import { parsePart, visitPart } from "./parse-part.js";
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
  if (format === "ods") await refuseEncryptedOds(archive);
  const unpacked = archive.names.reduce((sum, part) => sum + archive.sizeOf(part), 0);
  if (Math.max(unpacked, source.size) > limit) throw tooLarge();
  // SheetJS verifies neither sizes nor checksums.
  for (const part of archive.names) for await (const _ of archive.read(part, signal));
  if (format === "ods") await limitRepeatedCells(archive, signal);
}

async function refuseEncryptedOds(archive: ZipArchive): Promise<void> {
  const manifest = "META-INF/manifest.xml";
  if (!archive.has(manifest)) return;
  await visitPart(archive, manifest, {
    element(name) {
      if (name === "encryption-data") throw passwordProtected(archive.fileName);
    },
  });
}

async function limitRepeatedCells(archive: ZipArchive, signal: AbortSignal): Promise<void> {
  let rows = 1;
  let columns = 0;
  let cells = 0;
  const times = (count: string | undefined) => Math.max(1, Number(count) || 1);
  await parsePart(
    archive,
    "content.xml",
    {
      open(qualifiedName, attributes) {
        const name = localName(qualifiedName);
        if (name === "table-row") rows = times(attributes["table:number-rows-repeated"]);
        if (name.endsWith("table-cell")) columns = times(attributes["table:number-columns-repeated"]);
        if (name !== "p" && attributes["office:value-type"] === undefined) return;
        cells += rows * columns;
        columns = 0;
        if (cells <= limits.wholeWorkbookCells) return;
        throw limitExceeded(archive.fileName, `more than ${formatCount(limits.wholeWorkbookCells)} cells`, resaveHint);
      },
      text() {},
      close() {},
    },
    signal,
  );
}
