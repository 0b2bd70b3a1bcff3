import type { Session, TextRow } from "./session.js";

const rowsPerFetch = 2000;
let cursorCount = 0;

/** Fixes the query's rows now, and yields them in bounded batches while the transaction stays open. */
export async function streamQuery(
  session: Session,
  sql: string,
  values: unknown[],
  signal: AbortSignal,
): Promise<AsyncIterable<TextRow[]>> {
  const cursor = `rowgate_cursor_${++cursorCount}`;
  await session.queryText(`declare ${cursor} no scroll cursor for ${sql}`, values);
  return (async function* () {
    for (let fetched = rowsPerFetch; fetched === rowsPerFetch; ) {
      signal.throwIfAborted();
      const { rows } = await session.queryText(`fetch ${rowsPerFetch} from ${cursor}`);
      fetched = rows.length;
      if (fetched > 0) yield rows;
    }
    await session.execute(`close ${cursor}`);
  })();
}
