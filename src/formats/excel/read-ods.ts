import type { ByteSource, ReadContext, RowBatch } from "../file-format.js";
import { passwordProtected } from "../foreign-files.js";
import type { RawRow } from "../tables/raw-row.js";
import { OdsParser } from "./ods-parser.js";
import { streamPart, visitPart } from "./parse-part.js";
import { readSheets, type Worksheet } from "./read-sheets.js";
import { ZipArchive } from "./zip-archive.js";

const content = "content.xml";
const manifest = "META-INF/manifest.xml";
const rowsPerGroup = 100;

/**
 * Streams an OpenDocument spreadsheet. SheetJS would load it whole, and does not say which of its sheets are hidden.
 * All sheets share one part, so a first pass lists them, and verifies the checksum.
 */
export async function* readOds(source: ByteSource, context: ReadContext): AsyncIterable<RowBatch> {
  const archive = await ZipArchive.open(source);
  await refuseEncrypted(archive);
  const survey = new OdsParser(source.name);
  for await (const _ of streamPart(archive, content, survey, context.signal)) survey.take();
  const sheets = survey.sheets.map(
    (sheet, index): Worksheet => ({ ...sheet, rows: () => rowsOf(archive, index, context.signal) }),
  );
  yield* readSheets(source.name, "ods", sheets, context);
}

async function* rowsOf(archive: ZipArchive, sheet: number, signal: AbortSignal): AsyncIterable<RawRow[]> {
  const parser = new OdsParser(archive.fileName);
  const rows: RawRow[] = [];
  for await (const _ of streamPart(archive, content, parser, signal)) {
    for (const { line, count, cells } of parser.take().filter((run) => run.sheet === sheet)) {
      for (let offset = 0; offset < count; offset++) {
        signal.throwIfAborted();
        if (rows.push({ line: line + offset, cells: [...cells] }) >= rowsPerGroup) yield rows.splice(0);
      }
    }
    yield rows.splice(0);
    if (parser.sheets.length > sheet + 1) return;
  }
}

async function refuseEncrypted(archive: ZipArchive): Promise<void> {
  if (!archive.has(manifest)) return;
  await visitPart(archive, manifest, {
    element(name) {
      if (name === "encryption-data") throw passwordProtected(archive.fileName);
    },
  });
}
