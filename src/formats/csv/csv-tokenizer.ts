import { quoteValue, RowgateError } from "../../errors.js";
import { cellTooLong, formatCount, limits, tooManyColumns } from "../limits.js";
import type { RawRow } from "../tables/raw-row.js";
import { countLineBreaks } from "../text/line-breaks.js";
import { Finder } from "./finder.js";
import { RowSplitter } from "./row-splitter.js";

const quote = 34;
const apostrophe = 39;
const equalsSign = 61;

/** How spreadsheets are told to keep `00123` as text. */
const textFormula = /^="([^"]*)"$/;
/** An export puts an apostrophe before text that a spreadsheet would run as a formula. */
const formulaGuard = /^'+[=+\-@\t\r]/;
const quoteHint = 'Close the quote, or write a quote that belongs to a quoted value twice ("").';

/**
 * Splits delimited text. A quote is special only at the start of a value, so `5" pipe` is kept. Written here because
 * csv-parse takes seven times as long; a property test holds the two equal.
 */
export class CsvTokenizer extends RowSplitter {
  readonly #delimiter: string;
  #delimiters = new Finder("", ",");
  #quotes = new Finder("", '"');

  constructor(fileName: string, delimiter: string, firstLine = 1) {
    super(fileName, firstLine);
    this.#delimiter = delimiter;
  }

  protected override begin(): void {
    this.#delimiters = new Finder(this.text, this.#delimiter);
    this.#quotes = new Finder(this.text, '"');
  }

  protected readRow(start: number, firstLineEnd: number, row: RawRow): number {
    const { text } = this;
    const { cells } = row;
    let lineEnd = firstLineEnd;
    for (let at = start; ; ) {
      let end = Math.min(this.#delimiters.next(at), lineEnd);
      const firstQuote = this.#quotes.next(at);
      if (firstQuote < end && this.#opensValue(at, firstQuote, lineEnd)) {
        end = this.#readQuoted(firstQuote, row);
        if (end < 0) return end;
        lineEnd = this.lineEnd(end);
      } else {
        if (end - at > limits.cellCharacters) throw cellTooLong(this.#place(row));
        cells.push(text.slice(at, end).trim());
      }
      if (end >= lineEnd) return lineEnd;
      // One more is let through for a trailing delimiter.
      if (cells.length > limits.columns) throw tooManyColumns(this.#place(row));
      at = end + this.#delimiter.length;
    }
  }

  #opensValue(start: number, firstQuote: number, lineEnd: number): boolean {
    if (firstQuote === start) return true;
    const before = this.text.slice(start, firstQuote).trimStart();
    if (before !== "=") return before === "";
    // `="00123"`, but not a formula such as `="a"&B1`, which stays as it is.
    const close = this.text.indexOf('"', firstQuote + 1);
    if (close < 0 || close > lineEnd) return false;
    const after = this.text.slice(close + 1, lineEnd);
    return after.split(this.#delimiter, 1)[0]?.trim() === "";
  }

  /** Adds the value whose quote opens at `open`, and returns the place of the delimiter or line end after it. */
  #readQuoted(open: number, row: RawRow): number {
    const { text } = this;
    let close = this.#quotes.next(open + 1);
    let hasDoubledQuotes = false;
    while (text.charCodeAt(close + 1) === quote) {
      hasDoubledQuotes = true;
      close = this.#quotes.next(close + 2);
    }
    const spansLines = this.lineEnd(open) < close;
    if (close - open - 1 > limits.cellCharacters) {
      if (!spansLines) throw cellTooLong(this.#place(row));
      throw this.#broken(row, `is not closed within ${formatCount(limits.cellCharacters)} characters`);
    }
    if (close === text.length) {
      if (this.isFinal) throw this.#broken(row, "is never closed, or the file was cut off");
      return -1;
    }
    const end = Math.min(this.#delimiters.next(close + 1), this.lineEnd(close + 1));
    if (end === text.length && !this.isFinal) return -1;

    const inner = text.slice(open + 1, close);
    const lastLine = (row.lastLine ?? row.line) + (spansLines ? countLineBreaks(inner) : 0);
    if (end > close + 1 && text.slice(close + 1, end).trim() !== "") {
      if (spansLines) throw this.#broken(row, `swallows the rows down to a quote on line ${lastLine}`);
      const value = text.slice(open, end).trim();
      row.problem ??= `The value ${quoteValue(value)} goes on after its closing quote. ${quoteHint}`;
      row.cells.push(value);
      return end;
    }
    if (spansLines) row.lastLine = lastLine;
    row.cells.push(unwrap(hasDoubledQuotes ? inner.split('""').join('"') : inner));
    return end;
  }

  #place(row: RawRow): string {
    return `${this.fileName}, line ${row.lastLine ?? row.line}`;
  }

  #broken(row: RawRow, fault: string): RowgateError {
    return new RowgateError("file_broken", {
      message: `${this.#place(row)}: the quote that opens value ${row.cells.length + 1} ${fault}.`,
      hint: quoteHint,
    });
  }
}

function unwrap(value: string): string {
  const first = value.charCodeAt(0);
  if (first === apostrophe && formulaGuard.test(value)) return value.slice(1);
  return first === equalsSign ? (textFormula.exec(value)?.[1] ?? value) : value;
}
