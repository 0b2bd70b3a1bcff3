import type { CallContext } from "../dispatch/call-context.js";
import { type ChunkPlace, fetchChunk, type NumberedRow, unpackChunk } from "../runs/chunks/chunks.js";

export interface FailedRow
  extends Pick<NumberedRow, "number" | "line" | "cells">,
    Pick<ChunkPlace, "tableIndex" | "sheet"> {
  /** It could not be read, so its cells may be out of place. */
  readonly isDamaged: boolean;
  /** As its audit row has it. */
  readonly error: string;
}

/** A run's failed rows as they are stored, in order and a chunk at a time. */
export async function* readFailedRows(runId: number, { session, caller }: CallContext): AsyncIterable<FailedRow[]> {
  for (let after = 0; ; ) {
    caller.signal.throwIfAborted();
    const blocks = await session.query<{ firstRow: number; numbers: number[]; errors: (string | null)[] | null }>(
      `select first_row as "firstRow", to_json(rowgate.numbers(row_numbers)) as numbers, to_json(errors) as errors
       from rowgate.audit_block where import_file_id = $1 and status = 'Failed' and first_row = (
         select first_row from rowgate.audit_block where import_file_id = $1 and status = 'Failed' and first_row > $2
         order by first_row limit 1)`,
      [runId, after],
    );
    const packed = blocks[0] && (await fetchChunk(session, runId, "holding", blocks[0].firstRow));
    if (!packed) return;
    const errors = new Map(blocks.flatMap((block) => block.numbers.map((number, at) => [number, block.errors?.[at]])));
    const { rows, tableIndex, sheet } = await unpackChunk(packed, (number) => errors.has(number));
    yield rows.map(({ number, line, cells, problem }) => ({
      number,
      line,
      cells,
      isDamaged: problem !== undefined,
      tableIndex,
      sheet,
      error: errors.get(number) ?? "",
    }));
    after = packed.firstRow;
  }
}

/** The worksheets on which rows failed. */
export async function failedSheets(runId: number, { session }: CallContext): Promise<Set<string | null>> {
  const rows = await session.query<{ sheet: string | null }>(
    `select distinct sheet from rowgate.audit_block join rowgate.chunk using (import_file_id, first_row)
     where import_file_id = $1 and status = 'Failed'`,
    [runId],
  );
  return new Set(rows.map(({ sheet }) => sheet));
}
