import { quoteValue, RowgateError } from "../../errors.js";
import { listNames, looseName } from "../../signatures/names.js";
import type { SourceRow } from "../file-format.js";
import { settingName } from "../setting-name.js";
import { detach } from "../text/detach.js";
import { filledWidth, type RawRow } from "./raw-row.js";

/**
 * Which cell of a raw row belongs to which column. A blank header gets a column only once a value is seen beneath it:
 * in its own place if that is within the first rows, and otherwise at the end.
 */
export class ColumnLayout {
  readonly columns: string[] = [];
  readonly #headers: readonly string[];
  readonly #isSheet: boolean;
  readonly #namedWidth: number;
  /** For each column, its place in a raw row. */
  readonly #places: number[] = [];
  readonly #used: boolean[] = [];
  #inOrder = true;

  /** In text, a row wider than its header has slipped. A worksheet's cells cannot slip, and none is ever missing. */
  constructor(place: string, headers: readonly string[], firstRows: readonly RawRow[], isSheet: boolean) {
    this.#headers = headers.map((header) => detach(header.trim()));
    this.#isSheet = isSheet;
    this.#namedWidth = filledWidth(this.#headers);
    refuseRepeats(place, this.#headers);
    const sound = firstRows.filter((row) => !this.#hasExtraValues(row));
    const width = Math.max(headers.length, ...sound.map(({ cells }) => cells.length));
    for (let at = 0; at < width; at++) {
      if (this.#headers[at] || sound.some(({ cells }) => (cells[at] ?? "") !== "")) this.#addColumn(at);
    }
  }

  arrange(row: RawRow): SourceRow {
    const { line, cells } = row;
    const width = this.#places.length;
    if (this.#inOrder && cells.length === width && row.problem === undefined) return { line, cells };

    const problem = row.problem ?? this.#findProblem(row);
    if (problem === undefined) {
      for (let at = 0; at < cells.length; at++) if (!this.#used[at] && cells[at] !== "") this.#addColumn(at);
    }
    const missing = this.#isSheet ? "" : null;
    const arranged = this.#places.map((at) => cells[at] ?? missing);
    while (arranged.at(-1) === null) arranged.pop();
    return problem === undefined ? { line, cells: arranged } : { line, cells: arranged, problem };
  }

  #hasExtraValues({ cells }: RawRow): boolean {
    return !this.#isSheet && cells.length > this.#headers.length && filledWidth(cells) > this.#namedWidth;
  }

  #findProblem(row: RawRow): string | undefined {
    const expected = this.#namedWidth;
    if (this.#hasExtraValues(row)) {
      const extra = row.cells.slice(expected).find((cell) => cell !== "");
      return (
        `The row has ${filledWidth(row.cells)} values but the table has ${expected} column${expected === 1 ? "" : "s"}; ` +
        `the first extra value is ${quoteValue(String(extra))}. Put quotes round a value that holds the delimiter, ` +
        "or check --delimiter and --header-row."
      );
    }
    if (row.unterminated && row.cells.length < expected) {
      return (
        `The last row has only ${row.cells.length} of ${expected} values and no line end, so the file may have been ` +
        "cut off. Have it sent again, or end the line if the row is complete."
      );
    }
    return undefined;
  }

  #addColumn(at: number): void {
    this.#inOrder &&= at === this.#places.length;
    this.#places.push(at);
    this.#used[at] = true;
    this.columns.push(this.#headers[at] || this.#nameByPlace(at));
  }

  #nameByPlace(at: number): string {
    const taken = this.#headers.filter((header) => /^column/i.test(header)).map(looseName);
    let name = `Column${at + 1}`;
    while (taken.includes(looseName(name))) name += "x";
    return name;
  }
}

function refuseRepeats(place: string, headers: readonly string[]): void {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const header of headers) {
    if (header !== "" && seen.has(header)) repeated.add(header);
    seen.add(header);
  }
  if (repeated.size === 0) return;
  throw new RowgateError("file_ambiguous", {
    message: `${place}: the header has ${listNames([...repeated])} more than once.`,
    hint:
      `Rename one in the file, or name all the columns with ${settingName("Columns")} and --header-row. ` +
      `If the header is elsewhere, pass ${settingName("HeaderRow")}.`,
  });
}
