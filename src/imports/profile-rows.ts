import type { LayoutSettings, RowBatch, SourceRow, SourceTable } from "../formats/file-format.js";
import type { SourceSettings } from "../templates/template.js";
import { cellText } from "../values/cell.js";
import { type ColumnProfile, ColumnProfiler } from "../values/column-profile.js";
import { type Convention, decideConvention } from "../values/convention.js";

export interface ProfiledColumn {
  readonly name: string;
  readonly profile: ColumnProfile;
  readonly convention: Convention;
}

export interface ProfiledTable {
  readonly sheet?: string | undefined;
  readonly columns: readonly ProfiledColumn[];
}

/** A table whose reader has profiled the fields inside its cells. */
function fieldsOf(table: SourceTable): ReadonlyMap<string, ColumnProfiler> | undefined {
  return "fields" in table && table.fields instanceof Map ? table.fields : undefined;
}

/** Watches rows go by, so that each column's convention can be decided from all its values. */
export class RowProfiler {
  readonly #settings: SourceSettings;
  readonly #profilers = new Map<SourceTable, ColumnProfiler[]>();

  constructor(settings: SourceSettings = {}) {
    this.#settings = settings;
  }

  /** Passes the batches on, with each of the `NullValues` made a blank. */
  async *watch(batches: AsyncIterable<RowBatch>): AsyncIterable<RowBatch> {
    const nullValues = new Set(this.#settings.NullValues?.map((value) => value.trim()));
    for await (const batch of batches) {
      const { table } = batch;
      const rows = nullValues.size === 0 ? batch.rows : batch.rows.map((row) => withBlanks(row, nullValues));
      const profilers = this.#profilers.get(table) ?? [];
      this.#profilers.set(table, profilers);
      while (!fieldsOf(table) && profilers.length < table.columns.length) profilers.push(new ColumnProfiler());
      for (const { cells, line, problem } of rows) {
        if (problem !== undefined) continue;
        for (let index = 0; index < cells.length; index++) profilers[index]?.add(cells[index] ?? null, line);
      }
      yield { table, rows };
    }
  }

  /** To be asked once every row has gone by. */
  tables({ Delimiter }: LayoutSettings): ProfiledTable[] {
    return [...this.#profilers].map(([table, profilers]) => {
      const named =
        fieldsOf(table) ??
        table.columns.map((name, index) => [name, profilers[index] ?? new ColumnProfiler()] as const);
      const columns = Array.from(named, ([name, { profile }]) => ({
        name,
        profile,
        convention: decideConvention(profile, { ...this.#settings, Delimiter }),
      }));
      return { sheet: table.sheet, columns };
    });
  }
}

function withBlanks(row: SourceRow, nullValues: ReadonlySet<string>): SourceRow {
  return { ...row, cells: row.cells.map((cell) => (cell !== null && nullValues.has(cellText(cell)) ? "" : cell)) };
}
