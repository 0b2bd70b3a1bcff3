import type { ByteSource, ReadContext, RowBatch } from "../file-format.js";
import { streamPart } from "./parse-part.js";
import { readSheets, type Worksheet } from "./read-sheets.js";
import { SheetParser } from "./sheet-parser.js";
import { readXlsxWorkbook } from "./xlsx-workbook.js";
import { ZipArchive } from "./zip-archive.js";

/** Streams the worksheets. Only the styles and the shared strings are held whole. */
export async function* readXlsx(source: ByteSource, context: ReadContext): AsyncIterable<RowBatch> {
  const archive = await ZipArchive.open(source);
  const workbook = await readXlsxWorkbook(archive, context.signal);
  const sheets = workbook.sheets.map(
    ({ name, isVisible, part }): Worksheet => ({
      name,
      isVisible,
      async *rows() {
        const parser = new SheetParser(source.name, name, workbook);
        for await (const _ of streamPart(archive, part, parser, context.signal)) yield parser.take();
      },
    }),
  );
  yield* readSheets(source.name, "xlsx", sheets, context);
}
