import { errorNote, lineNote } from "../../formats/tables/failure-notes.js";
import { longestCell, type SheetContent, writeWorkbook } from "../../output/write-workbook.js";
import type { Cell } from "../../values/cell.js";
import type { Failures } from "../failures.js";
import type { Original } from "../original.js";
import { type FailedTableRow, padded, readFailedTable, readHead } from "./failed-table.js";

/** An xlsx file with the sheets on which rows failed, or with the first one's header if none did. */
export async function* writeFailedSheets(original: Original, failures: Failures): AsyncIterable<Buffer> {
  const names = original.tables.map(({ sheet }) => sheet ?? "");
  const sheets: SheetContent[] = [];
  for (const name of failures.sheets.size > 0 ? names.filter((each) => failures.sheets.has(each)) : names.slice(0, 1)) {
    const head = await readHead(original, name);
    const batches = withNotes(readFailedTable(original, name, head, failures), head.columns.length);
    sheets.push({ name, header: [...head.headings, lineNote, errorNote], headerRow: head.line, batches });
  }
  for await (const bytes of writeWorkbook(sheets)) yield Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  await failures.finish();
}

async function* withNotes(batches: AsyncIterable<FailedTableRow[]>, width: number): AsyncIterable<Cell[][]> {
  for await (const rows of batches) {
    yield rows.map(({ cells, failure: { line, error } }) => [
      ...padded(cells, width),
      { kind: "number", text: String(line) },
      error.slice(0, longestCell),
    ]);
  }
}
