import { limits, rowTooLong } from "../limits.js";
import type { RawRow } from "../tables/raw-row.js";
import { Finder } from "./finder.js";

/** Cuts text that arrives in pieces into rows, and keeps the line count. Subclasses say what one row holds. */
export abstract class RowSplitter {
  protected readonly fileName: string;
  /** The text in hand, which starts at the start of a row. */
  protected text = "";
  protected isFinal = false;
  /** The line on which the row in hand starts. */
  protected line = 1;
  readonly #firstLine: number;
  #lineFeeds = new Finder("", "\n");
  #returns = new Finder("", "\r");
  #retryAtLength = 0;

  /** Lines before `firstLine` are passed over unread, so they may hold anything. */
  constructor(fileName: string, firstLine: number) {
    this.fileName = fileName;
    this.#firstLine = firstLine;
  }

  /** The rows that this piece completes, without the empty ones. */
  push(piece: string): RawRow[] {
    this.text += piece;
    return this.text.length < this.#retryAtLength ? [] : this.#split();
  }

  end(): RawRow[] {
    this.isFinal = true;
    // DOS programs end a file with Ctrl-Z.
    if (this.text.endsWith("\x1a")) this.text = this.text.slice(0, -1);
    return this.#split();
  }

  /** Called when `text` has changed, before any row is read from it. */
  protected begin(): void {}

  /** Adds the row at `start` to `row` and returns where it ends, or -1 if that is beyond the text in hand. */
  protected abstract readRow(start: number, lineEnd: number, row: RawRow): number;

  /** Where the line that holds `from` ends: at a CR, an LF or the end of the text. */
  protected lineEnd(from: number): number {
    return Math.min(this.#lineFeeds.next(from), this.#returns.next(from));
  }

  #split(): RawRow[] {
    const { text } = this;
    this.#lineFeeds = new Finder(text, "\n");
    this.#returns = new Finder(text, "\r");
    this.begin();
    const rows: RawRow[] = [];
    let start = 0;
    while (start < text.length) {
      const row: RawRow = { line: this.line, cells: [] };
      const lineEnd = this.lineEnd(start);
      const end = this.line < this.#firstLine ? lineEnd : this.readRow(start, lineEnd, row);
      if (end < 0) break;
      const isReturn = text.charCodeAt(end) === 13;
      if (!this.isFinal && end + (isReturn ? 1 : 0) >= text.length) break;
      if (end - start > limits.rowCharacters) throw rowTooLong(`${this.fileName}, line ${this.line}`);
      if (end === text.length) row.unterminated = true;
      if (row.cells.some(isFilled)) rows.push(row);
      this.line = (row.lastLine ?? row.line) + 1;
      start = end + (isReturn && text.charCodeAt(end + 1) === 10 ? 2 : 1);
    }
    this.text = text.slice(start);
    if (this.text.length > limits.rowCharacters) throw rowTooLong(`${this.fileName}, line ${this.line}`);
    // An unfinished row is read again from its start. Waiting until it has grown by half keeps that linear.
    this.#retryAtLength = this.text.length * 1.5;
    return rows;
  }
}

function isFilled(cell: unknown): boolean {
  return cell !== "";
}
