import type { Session } from "../database/session.js";
import { WriteBehind } from "../database/write-behind.js";
import type { RowBatch, SourceRow, SourceTable } from "../formats/file-format.js";
import { type NumberedRow, storeChunk } from "./chunks.js";

/** Keeps a chunk of wide rows from filling memory. */
const mostChunkCharacters = 2_000_000;

export interface StoredRows {
  readonly tables: readonly SourceTable[];
  readonly count: number;
}

/** Numbers the rows and stores them as chunks of at most `chunkRows`, in bounded memory. */
export function storeRows(
  session: Session,
  runId: number,
  batches: AsyncIterable<RowBatch>,
  chunkRows: number,
): Promise<StoredRows> {
  return WriteBehind.during(async (writes) => {
    const tables: SourceTable[] = [];
    let rows: NumberedRow[] = [];
    let characters = 0;
    let count = 0;

    async function flush(): Promise<void> {
      const chunk = { tableIndex: tables.length - 1, sheet: tables.at(-1)?.sheet ?? null, rows };
      rows = [];
      characters = 0;
      if (chunk.rows.length > 0) await writes.add(storeChunk(session, runId, chunk));
    }

    for await (const batch of batches) {
      if (batch.table !== tables.at(-1)) {
        await flush();
        tables.push(batch.table);
      }
      for (const row of batch.rows) {
        const { line, cells, problem } = row;
        rows.push(problem === undefined ? { number: ++count, line, cells } : { number: ++count, line, cells, problem });
        characters += sizeOf(row);
        if (rows.length >= chunkRows || characters >= mostChunkCharacters) await flush();
      }
    }
    await flush();
    return { tables, count };
  });
}

function sizeOf({ cells }: SourceRow): number {
  let size = 0;
  for (const cell of cells)
    size += typeof cell === "string" ? cell.length + 4 : cell === null ? 4 : cell.text.length + 30;
  return size;
}
