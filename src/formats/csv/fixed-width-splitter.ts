import type { RawRow } from "../tables/raw-row.js";
import { RowSplitter } from "./row-splitter.js";

/** Cuts each line at set widths, counted in characters. Text beyond the last column fails its row. */
export class FixedWidthSplitter extends RowSplitter {
  readonly #widths: readonly number[];

  constructor(fileName: string, widths: readonly number[], firstLine = 1) {
    super(fileName, firstLine);
    this.#widths = widths;
  }

  protected readRow(start: number, lineEnd: number, row: RawRow): number {
    const { text } = this;
    let at = start;
    for (const width of this.#widths) {
      if (at >= lineEnd) break;
      const from = at;
      for (let count = 0; count < width && at < lineEnd; count++) at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
      row.cells.push(text.slice(from, at).trim());
    }
    const rest = text.slice(at, lineEnd).trim();
    if (rest !== "") {
      row.cells.push(rest);
      row.problem = "The line has text beyond its last column. Correct the line, or check --widths.";
    }
    return lineEnd;
  }
}
