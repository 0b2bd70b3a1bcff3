import type { Cell } from "../../values/cell.js";
import type { RowBatch, SourceRow, SourceTable } from "../file-format.js";

/** Few enough that a batch is dropped before the garbage collector has to move it. */
const batchRows = 500;
export const batchWeight = 1024 * 1024;

/** Roughly the length of the cells as JSON. */
export function weigh(cells: readonly Cell[]): number {
  let weight = cells.length * 3;
  for (const cell of cells) {
    if (typeof cell === "string") weight += cell.length;
    else if (cell !== null) weight += cell.text.length + 24;
  }
  return weight;
}

/** Groups one table's rows into batches of bounded size. */
export class Batcher {
  readonly #table: SourceTable;
  #rows: SourceRow[] = [];
  #weight = 0;
  #gaveBatch = false;

  constructor(table: SourceTable) {
    this.#table = table;
  }

  /** Returns a batch when this row fills one. */
  add(row: SourceRow): RowBatch | undefined {
    this.#rows.push(row);
    this.#weight += weigh(row.cells);
    return this.#rows.length >= batchRows || this.#weight >= batchWeight ? this.#take() : undefined;
  }

  /** What is left. A table with no rows still gets one batch, which carries its columns. */
  finish(): RowBatch[] {
    return this.#rows.length > 0 || !this.#gaveBatch ? [this.#take()] : [];
  }

  #take(): RowBatch {
    const rows = this.#rows;
    this.#rows = [];
    this.#weight = 0;
    this.#gaveBatch = true;
    return { table: this.#table, rows };
  }
}
