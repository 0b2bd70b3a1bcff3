import type { RawCell, RawRow } from "../../formats/tables/raw-row.js";
import { cellText } from "../../values/cell.js";
import type { Failure, Failures } from "../failures.js";
import { type Original, readAsWritten } from "../original.js";

export interface TableHead {
  /** The header's cells, or names where there is none. One for each place in a row. */
  readonly headings: readonly string[];
  /** The column that each place is read as. */
  readonly columns: readonly string[];
  readonly header: RawRow | undefined;
  /** Where the settings will look for it. */
  readonly line: number;
}

export interface FailedTableRow {
  readonly written: RawRow;
  /** As written, but for values that would read two ways. */
  readonly cells: readonly RawCell[];
  readonly failure: Failure;
}

/** A column with no heading is given its name, because the failed rows alone may have no value to show it by. */
export async function readHead(original: Original, sheet: string | undefined): Promise<TableHead> {
  const known = original.tables.find((table) => table.sheet === sheet)?.columns ?? [];
  for await (const { table } of readAsWritten(original, sheet)) {
    const { names = [], header } = table.written ?? {};
    const placed = names.map((name) => name.trim());
    for (const column of known) {
      const number = placed.includes(column) ? undefined : /^Column(\d+)x*$/.exec(column)?.[1];
      if (number !== undefined) placed[Number(number) - 1] = column;
    }
    const columns = Array.from(placed, (column) => column ?? "");
    const headings = columns.map((column, at) => cellText(header?.cells[at] ?? "") || column);
    return { headings, columns, header, line: original.settings.HeaderRow || 1 };
  }
  throw new Error(`${original.source.name} has no table.`);
}

/** The rows of one table that failed, in batches. Reads no further than the last of them. */
export async function* readFailedTable(
  original: Original,
  sheet: string | undefined,
  { columns }: TableHead,
  failures: Failures,
): AsyncIterable<FailedTableRow[]> {
  let failure = await failures.peek();
  for await (const { rows } of readAsWritten(original, sheet)) {
    const failed: FailedTableRow[] = [];
    for (const { line, written } of rows) {
      if (!written || failure?.line !== line || failure.sheet !== (sheet ?? null)) continue;
      const { respellings } = failure;
      const cells = written.cells.map((cell, at) =>
        typeof cell === "string" ? respellings(columns[at] ?? "", cell) : cell,
      );
      failed.push({ written, cells, failure });
      failure = await failures.advance();
    }
    yield failed;
    if (failure?.sheet !== (sheet ?? null)) return;
  }
}

export function padded(cells: readonly RawCell[], width: number): RawCell[] {
  return Array.from({ length: Math.max(width, cells.length) }, (_, at) => cells[at] ?? "");
}
