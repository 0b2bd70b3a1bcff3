import type { Session } from "../database/session.js";
import { storableText } from "../database/sql-text.js";
import type { Outcome } from "../dispatch/outcome.js";
import { describeError, type RowgateError } from "../errors.js";
import { type Chunk, fromStoredCells, type NumberedRow, type StoredCells, toStoredCells } from "./chunks.js";
import { addCounts, emptyCounts, type Run } from "./run.js";

/** What became of one source row. */
export interface RowResult {
  readonly row: NumberedRow;
  readonly signature: string | null;
  readonly outcome: Outcome;
}

/** What a failed row keeps, so that it can be run again. */
interface FailedSource {
  readonly tableIndex: number;
  readonly cells: StoredCells;
}

const copyStatement = `copy rowgate.audit_row
  (import_file_id, sheet, row_number, line, status, signature, object, object_id, error, before, source) from stdin`;

/** Writes the audit rows of a chunk and adds them to the run's counts. Belongs in the transaction that ran the rows. */
export async function recordResults(
  session: Session,
  runId: number,
  chunk: Omit<Chunk, "rows">,
  results: readonly RowResult[],
): Promise<Run> {
  const counts = emptyCounts();
  const start = `${runId}\t${copyField(chunk.sheet)}\t`;
  let data = "";
  for (const { row, signature, outcome } of results) {
    const { status, object, objectId, error, before } = outcome;
    counts[status]++;
    const source: FailedSource | undefined =
      status === "Failed" ? { tableIndex: chunk.tableIndex, cells: toStoredCells(row) } : undefined;
    data += `${start}${row.number}\t${row.line}\t${status}\t${copyField(signature)}\t${copyField(object)}\t`;
    data += `${copyField(objectId)}\t${copyField(error && describeRowError(chunk.sheet, row, error))}\t`;
    data += `${copyField(before)}\t${copyField(source && JSON.stringify(source))}\n`;
  }
  if (data !== "") await session.copyIn(copyStatement, data);
  return addCounts(session, runId, counts);
}

export function describeRowError(sheet: string | null, row: NumberedRow, error: RowgateError): string {
  return storableText(
    `${sheet === null ? "Line" : `Sheet ${JSON.stringify(sheet)}, line`} ${row.line}: ${describeError(error)}`,
  );
}

const copyEscapes: Readonly<Record<string, string>> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const needsCopyEscape = /[\\\t\n\r]/;

function copyField(text: string | null | undefined): string {
  if (text === null || text === undefined) return "\\N";
  return needsCopyEscape.test(text) ? text.replace(/[\\\t\n\r]/g, (character) => copyEscapes[character] ?? "") : text;
}

/** Removes the audit row of a failed row, which becomes pending again, and returns it as a chunk of one. */
export async function takeFailedRow(session: Session, runId: number, rowNumber: number): Promise<Chunk | undefined> {
  const [row] = await session.query<{ sheet: string | null; line: number; source: FailedSource }>(
    `delete from rowgate.audit_row where import_file_id = $1 and row_number = $2 and status = 'Failed'
     returning sheet, line, source`,
    [runId, rowNumber],
  );
  if (!row) return undefined;
  await addCounts(session, runId, { ...emptyCounts(), Failed: -1 });
  const { tableIndex, cells } = row.source;
  return { tableIndex, sheet: row.sheet, rows: [fromStoredCells(cells, rowNumber, row.line)] };
}
