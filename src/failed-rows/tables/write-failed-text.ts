import { errorNote, fixedWidthNote, lineNote, shortRowNote } from "../../formats/tables/failure-notes.js";
import { filledWidth } from "../../formats/tables/raw-row.js";
import { cellText } from "../../values/cell.js";
import { encodeLike } from "../encode-like.js";
import type { Failures } from "../failures.js";
import type { Original } from "../original.js";
import { delimitedField } from "./delimited-field.js";
import { type FailedTableRow, padded, readFailedTable, readHead, type TableHead } from "./failed-table.js";

const lineEnd = "\r\n";
/** A value that goes on after its closing quote, unless a spreadsheet would run it. */
const misquoted = /^"(?![=+\-@\s])(?:[^"\r\n]|"")*"[^"\r\n][^\r\n]*$/;

/** Delimited or fixed-width text, with the original's delimiter and encoding. */
export function writeFailedText(original: Original, failures: Failures): AsyncIterable<Buffer> {
  return encodeLike(original.source, original.layout.Encoding ?? "utf-8", textOf(original, failures));
}

async function* textOf(original: Original, failures: Failures): AsyncIterable<string> {
  const { Widths, Delimiter = "," } = original.layout;
  const head = await readHead(original, undefined);
  const header = Widths
    ? head.header?.text
    : [...head.headings, lineNote, errorNote].map((name) => delimitedField(name, Delimiter)).join(Delimiter);
  if (header !== undefined) yield lineEnd.repeat(head.line - 1) + header + lineEnd;
  for await (const rows of readFailedTable(original, undefined, head, failures)) {
    yield rows.map((row) => (Widths ? fixedLine(row, Widths) : delimitedLine(row, head, Delimiter)) + lineEnd).join("");
  }
  await failures.finish();
}

/** A damaged row stays damaged, so that it fails again until it is corrected. Its notes follow any extra values. */
function delimitedLine({ written, cells, failure }: FailedTableRow, { columns }: TableHead, delimiter: string): string {
  const values = padded(cells.slice(0, filledWidth(cells)), columns.length).map(cellText);
  const fields = values.map((text) =>
    written.problem !== undefined && misquoted.test(text) ? text : delimitedField(text, delimiter),
  );
  const error = failure.error + (cells.length < filledWidth(columns) ? shortRowNote(written) : "");
  return [...fields, failure.line, delimitedField(error, delimiter)].join(delimiter);
}

function fixedLine({ written, cells, failure }: FailedTableRow, widths: readonly number[]): string {
  const characters = [...(written.text ?? "")];
  let start = 0;
  for (const [at, width] of widths.entries()) {
    const spelling = cellText(cells[at] ?? "");
    if (spelling !== (written.cells[at] ?? "")) {
      const fitting = [spelling, spelling.replace(/(\d{4})-(\d\d)-(\d\d)/, "$1$2$3")].find(
        ({ length }) => length <= width,
      );
      if (fitting !== undefined) characters.splice(start, width, ...fitting.padEnd(width));
    }
    start += width;
  }
  return `${characters.join("")}${fixedWidthNote}${failure.line} ${errorNote}=${failure.error.replace(/[\r\n]+/g, " ")}`;
}
