import { compress, decompress } from "../../database/compression.js";
import type { Session } from "../../database/session.js";
import { RowgateError } from "../../errors.js";
import type { SourceRow } from "../../formats/file-format.js";
import { unpackRows } from "./packed-rows.js";

export interface NumberedRow extends SourceRow {
  /** From 1, across all of a run's sheets. */
  readonly number: number;
}

/** Where a stretch of rows of one source table is stored. */
export interface ChunkPlace {
  readonly firstRow: number;
  /** Its table's place in the run's plan. */
  readonly tableIndex: number;
  readonly sheet: string | null;
}

/** Some or all of the rows of a stored chunk. */
export interface Chunk extends ChunkPlace {
  readonly rows: readonly NumberedRow[];
}

/** An argument for `rowgate.numbers`. Line and row numbers mostly count up by one, and then only the ends are sent. */
export function packNumbers(numbers: readonly number[]): string {
  const [first = 0] = numbers;
  const counts = numbers.length > 2 && numbers.every((number, place) => number === first + place);
  return counts ? `{${first},NULL,${numbers.at(-1)}}` : `{${numbers.join(",")}}`;
}

/** Stores packed rows as pending. They stay stored after they have run, as the source of their audit rows. */
export async function storeChunk(
  session: Session,
  runId: number,
  place: ChunkPlace,
  rows: readonly string[],
  lines: readonly number[],
): Promise<void> {
  const { firstRow, tableIndex, sheet } = place;
  const values = [runId, firstRow, firstRow + rows.length - 1, tableIndex, sheet, packNumbers(lines)];
  const cells = await compress(rows.join(""));
  await session.queryPrepared(
    "rowgate_chunk",
    `insert into rowgate.chunk (import_file_id, first_row, last_row, table_index, sheet, lines, cells, pending)
     values ($1, $2, $3, $4, $5, $6, $7, int4multirange(int4range($2, $3, '[]')))`,
    [...values, cells],
  );
}

/** A chunk as it comes from the database. Decoding is a step of its own, so that it can be done at a good time. */
export interface PackedChunk extends ChunkPlace {
  /** Which of its rows have not run, as PostgreSQL writes a set of ranges. */
  readonly pending: string;
  readonly lines: string;
  readonly cells: Promise<Buffer>;
}

const conditions = {
  after: "first_row > $2 order by first_row",
  pendingAfter: "first_row > $2 and not isempty(pending) order by first_row",
  holding: "first_row <= $2 and last_row >= $2 order by first_row desc",
};

/** The first chunk that starts after `rowNumber`, the first such with pending rows, or the one that holds that row. */
export async function fetchChunk(
  session: Session,
  runId: number,
  which: keyof typeof conditions,
  rowNumber: number,
): Promise<PackedChunk | undefined> {
  const [row] = await session.queryPrepared<Omit<PackedChunk, "cells"> & { cells: Buffer }>(
    `rowgate_chunk_${which}`,
    `select first_row as "firstRow", table_index as "tableIndex", sheet, pending::text, to_json(lines)::text as lines, cells
     from rowgate.chunk where import_file_id = $1 and ${conditions[which]} limit 1`,
    [runId, rowNumber],
  );
  if (!row) return undefined;
  const cells = decompress(row.cells);
  cells.catch(() => undefined);
  return { ...row, cells };
}

/** The chunk's rows, or those whose numbers `keep` accepts. */
export async function unpackChunk(
  packed: PackedChunk,
  keep: (rowNumber: number) => boolean = () => true,
): Promise<Chunk> {
  const { firstRow, tableIndex, sheet } = packed;
  const lines: (number | null)[] = JSON.parse(packed.lines);
  const rows: NumberedRow[] = [];
  let index = 0;
  unpackRows((await packed.cells).toString(), (cells, problem) => {
    const number = firstRow + index;
    const line = lines[1] === null ? (lines[0] ?? 0) + index : (lines[index] ?? 0);
    index++;
    if (keep(number)) rows.push(problem === undefined ? { number, line, cells } : { number, line, cells, problem });
  });
  return { firstRow, tableIndex, sheet, rows };
}

/** Yields the run's chunks in order. */
export async function* readChunks(session: Session, runId: number): AsyncIterable<Chunk> {
  let packed = await fetchChunk(session, runId, "after", 0);
  for (; packed; packed = await fetchChunk(session, runId, "after", packed.firstRow)) yield unpackChunk(packed);
}

/**
 * Marks rows as no longer pending, in the transaction that runs them. A second claimant waits for that transaction and
 * is then refused: this is what makes a row run exactly once. `rows` is a set of ranges, as in `PackedChunk.pending`.
 */
export async function claimRows(
  session: Session,
  runId: number,
  { firstRow }: ChunkPlace,
  rows: string,
): Promise<void> {
  const claimed = await session.queryPrepared(
    "rowgate_claim",
    `update rowgate.chunk set pending = pending - $3::int4multirange
     where import_file_id = $1 and first_row = $2 and pending @> $3::int4multirange returning 1`,
    [runId, firstRow, rows],
  );
  if (claimed.length === 0) throw new RowsTaken();
}

export class RowsTaken extends RowgateError {
  constructor() {
    super("wrong_status", {
      message: "That row has already run, and no row runs twice.",
      hint: "Only a Failed or Pending row can be run.",
    });
  }
}

export async function discardChunks(session: Session, runId: number): Promise<void> {
  await session.query("delete from rowgate.chunk where import_file_id = $1", [runId]);
}

/** Drops a chunk that has no pending row and no audit row. */
export async function discardSpentChunk(session: Session, runId: number, { firstRow }: ChunkPlace): Promise<void> {
  await session.query(
    `delete from rowgate.chunk c where import_file_id = $1 and first_row = $2 and isempty(pending)
     and not exists (select from rowgate.audit_block b where b.import_file_id = $1 and b.first_row = $2)`,
    [runId, firstRow],
  );
}
