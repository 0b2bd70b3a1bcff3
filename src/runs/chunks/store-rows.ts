import { setImmediate } from "node:timers/promises";
import type { Session } from "../../database/session.js";
import { WriteBehind } from "../../database/write-behind.js";
import type { RowBatch, SourceTable } from "../../formats/file-format.js";
import { storeChunk } from "./chunks.js";
import { packRow } from "./packed-rows.js";

/** Keeps a chunk of wide rows from filling memory. */
const mostChunkCharacters = 1_000_000;

/** Stores the rows as chunks of at most `chunkRows`, in bounded memory, and counts them and their tables. */
export function storeRows(
  session: Session,
  runId: number,
  batches: AsyncIterable<RowBatch>,
  chunkRows: number,
): Promise<{ rows: number; tableCount: number }> {
  return WriteBehind.during(async (writes) => {
    let table: SourceTable | undefined;
    let tableIndex = -1;
    let rows: string[] = [];
    let lines: number[] = [];
    let characters = 0;
    let stored = 0;

    async function flush(): Promise<void> {
      if (rows.length === 0) return;
      const write = storeChunk(
        session,
        runId,
        { firstRow: stored + 1, tableIndex, sheet: table?.sheet ?? null },
        rows,
        lines,
      );
      stored += rows.length;
      rows = [];
      lines = [];
      characters = 0;
      await writes.add(write);
    }

    for await (const batch of batches) {
      if (batch.table !== table) {
        await flush();
        table = batch.table;
        tableIndex++;
      }
      for (const row of batch.rows) {
        const packed = packRow(row);
        rows.push(packed);
        lines.push(row.line);
        characters += packed.length;
        if (rows.length >= chunkRows || characters >= mostChunkCharacters) await flush();
      }
      // Reading seldom waits, so without this each statement of another call would wait for a whole chunk.
      await setImmediate();
    }
    await flush();
    return { rows: stored, tableCount: tableIndex + 1 };
  });
}
