import { cellText } from "../../values/cell.js";
import { filledWidth, type RawCell, type RawRow } from "./raw-row.js";

/** The two columns that a file of failed rows has beyond its source's. */
export const lineNote = "RowgateLine";
export const errorNote = "RowgateError";

/** In fixed-width text, a line's values end where this begins. */
export const fixedWidthNote = ` ${lineNote}=`;

const errorStart = /^(Line|Sheet ".*", line) \d+: /;
const shortRowEnd = / \((The row has|The file ends after) (\d+) values?\.\)$/;
const bothNames = new RegExp(`^${lineNote}"?([^"\\r\\n]{1,4})"?${errorNote}`);

/** A short row is padded to reach its notes. This ends its error, so that the padding is not read as blanks. */
export function shortRowNote({ cells: { length }, unterminated }: RawRow): string {
  return ` (${unterminated ? "The file ends after" : "The row has"} ${length} value${length === 1 ? "" : "s"}.)`;
}

/** The delimiter that the header of a file of failed rows shows. Its rows are few and bad, and so are poor evidence. */
export function delimiterBetweenNotes(text: string): string | undefined {
  const at = text.indexOf(lineNote);
  if (at < 0 || /[\r\n]/.test(text.slice(0, at).replace(/^[\s,;|]+/, ""))) return undefined;
  const between = bothNames.exec(text.slice(at))?.[1];
  return between?.trim() || between;
}

/** Takes the notes off a table of failed rows, so that all that follows sees the rows as their source had them. */
export class FailureNotes {
  readonly #header: RawRow;
  readonly #at: number;
  readonly #standLast: boolean;

  private constructor(header: RawRow, at: number) {
    this.#header = header;
    this.#at = at;
    this.#standLast = filledWidth(header.cells) === at + 2;
  }

  /** A first row that names the notes is a header, even where the settings expect none. */
  static under(first: RawRow | undefined): FailureNotes | undefined {
    const at = first?.cells.indexOf(lineNote) ?? -1;
    return first && at > 0 && first.cells[at + 1] === errorNote ? new FailureNotes(first, at) : undefined;
  }

  get headerLine(): number {
    return this.#header.line;
  }

  removeFrom(rows: readonly RawRow[]): RawRow[] {
    return rows.map((row) => this.#without(row)).filter(({ cells }) => filledWidth(cells) > 0);
  }

  #without(row: RawRow): RawRow {
    const at = row === this.#header ? this.#at : this.#placeIn(row.cells);
    if (at === undefined) return row;
    const after = row.cells.slice(at + 2, filledWidth(row.cells));
    const cells = [...row.cells.slice(0, at), ...after];
    const [, cause, count] = shortRowEnd.exec(cellText(row.cells[at + 1] ?? "")) ?? [];
    if (count === undefined) return { ...row, cells };
    const length = Math.max(Number(count), filledWidth(cells));
    return { ...row, cells: cells.slice(0, length), unterminated: cause === "The file ends after" };
  }

  /** A row with too many or too few values has its notes out of place. Nothing where an extra value is in theirs. */
  #placeIn(cells: readonly RawCell[]): number | undefined {
    const textAt = (at: number): string => cellText(cells[at] ?? "");
    const last = filledWidth(cells) - 1;
    if (errorStart.test(textAt(last)) && /^\d+$/.test(textAt(last - 1))) return last - 1;
    return !this.#standLast || /^\d*$/.test(textAt(this.#at)) ? this.#at : undefined;
  }
}
