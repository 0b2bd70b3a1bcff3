import { fixedWidthNote } from "../tables/failure-notes.js";
import type { RawRow } from "../tables/raw-row.js";
import { Finder } from "./finder.js";
import { RowSplitter } from "./row-splitter.js";

/** Cuts each line at set widths, counted in characters. Text beyond the last column fails its row. */
export class FixedWidthSplitter extends RowSplitter {
  readonly #widths: readonly number[];
  #notes = new Finder("", fixedWidthNote);

  constructor(fileName: string, widths: readonly number[], firstLine = 1) {
    super(fileName, firstLine);
    this.#widths = widths;
  }

  protected override begin(): void {
    this.#notes = new Finder(this.text, fixedWidthNote);
  }

  protected readRow(start: number, lineEnd: number, row: RawRow): number {
    const { text } = this;
    const end = Math.min(this.#notes.next(start), lineEnd);
    row.text = text.slice(start, end);
    let at = start;
    for (const width of this.#widths) {
      if (at >= end) break;
      const from = at;
      for (let count = 0; count < width && at < end; count++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
      row.cells.push(text.slice(from, at).trim());
    }
    const rest = text.slice(at, end).trim();
    if (rest !== "") {
      row.cells.push(rest);
      row.problem = "The line has text beyond its last column. Correct the line, or check --widths.";
    }
    return lineEnd;
  }
}
