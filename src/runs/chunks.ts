import { compress, decompress } from "../database/compression.js";
import type { Session } from "../database/session.js";
import type { SourceRow } from "../formats/file-format.js";
import type { Cell } from "../values/cell.js";

export interface NumberedRow extends SourceRow {
  /** From 1, across all of a run's sheets. */
  readonly number: number;
}

/** Rows of one source table that have been read and have not run. */
export interface Chunk {
  /** Its table's place in the run's plan. */
  readonly tableIndex: number;
  readonly sheet: string | null;
  readonly rows: readonly NumberedRow[];
}

/** A row's cells, with its problem where it has one. */
export type StoredCells = readonly Cell[] | { readonly cells: readonly Cell[]; readonly problem: string };

export function toStoredCells({ cells, problem }: SourceRow): StoredCells {
  return problem === undefined ? cells : { cells, problem };
}

export function fromStoredCells(stored: StoredCells, number: number, line: number): NumberedRow {
  return "problem" in stored ? { ...stored, number, line } : { cells: stored, number, line };
}

export async function storeChunk(session: Session, runId: number, { tableIndex, sheet, rows }: Chunk): Promise<void> {
  const numbers = `{${rows.map((row) => row.number).join(",")}}`;
  const lines = `{${rows.map((row) => row.line).join(",")}}`;
  const values = [runId, rows[0]?.number, tableIndex, sheet, numbers, lines];
  const cells = await compress(JSON.stringify(rows.map(toStoredCells)));
  await session.query(
    `insert into rowgate.chunk (import_file_id, first_row, table_index, sheet, row_numbers, lines, cells)
     values ($1, $2, $3, $4, $5, $6, $7)`,
    [...values, cells],
  );
}

interface ChunkRow {
  tableIndex: number;
  sheet: string | null;
  numbers: number[];
  lines: number[];
  cells: Buffer;
}

const chunkColumns = `table_index as "tableIndex", sheet, to_json(row_numbers) as numbers, to_json(lines) as lines, cells`;

async function decode(row: ChunkRow | undefined): Promise<Chunk | undefined> {
  if (!row) return undefined;
  const stored: StoredCells[] = JSON.parse((await decompress(row.cells)).toString());
  const rows = stored.map((cells, index) => fromStoredCells(cells, row.numbers[index] ?? 0, row.lines[index] ?? 0));
  return { tableIndex: row.tableIndex, sheet: row.sheet, rows };
}

/**
 * Removes and returns the run's first chunk, or the one that holds `rowNumber`. A chunk is gone only when the transaction
 * that ran it commits, and a second taker waits for that and gets nothing: this is what makes a row run exactly once.
 */
export async function takeChunk(session: Session, runId: number, rowNumber?: number): Promise<Chunk | undefined> {
  const [row] = await session.query<ChunkRow>(
    `delete from rowgate.chunk where import_file_id = $1 and first_row = (
       select min(first_row) from rowgate.chunk where import_file_id = $1 and ($2::int is null or $2 = any(row_numbers)))
     returning ${chunkColumns}`,
    [runId, rowNumber],
  );
  return decode(row);
}

/** Yields the run's chunks in order, and leaves them stored. */
export async function* readChunks(session: Session, runId: number): AsyncIterable<Chunk> {
  for (let after = 0; ; ) {
    const [row] = await session.query<ChunkRow>(
      `select ${chunkColumns} from rowgate.chunk where import_file_id = $1 and first_row > $2 order by first_row limit 1`,
      [runId, after],
    );
    const chunk = await decode(row);
    if (!chunk?.rows[0]) return;
    after = chunk.rows[0].number;
    yield chunk;
  }
}

export async function discardChunks(session: Session, runId: number): Promise<void> {
  await session.query("delete from rowgate.chunk where import_file_id = $1", [runId]);
}

/** Gives pending rows the operation that they are waiting for, one text for each table. */
export async function labelChunks(
  session: Session,
  runId: number,
  signatures: readonly (string | null)[],
): Promise<void> {
  await session.query(
    `update rowgate.chunk set signature = ($2::text[])[table_index + 1] where import_file_id = $1 and signature is null`,
    [runId, signatures],
  );
}
