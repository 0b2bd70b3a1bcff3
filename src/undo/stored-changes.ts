import type { Session } from "../database/session.js";
import type { Change, RowStatus } from "../dispatch/outcome.js";

/** What one source row did, as its audit row has it. */
export interface StoredRow {
  /** What became of the record that it was about. */
  readonly about: Change;
  /** In the order of writing. */
  readonly changes: readonly Change[];
  /** By class, the columns that its stamps cover. */
  readonly stampedColumns: Readonly<Record<string, readonly string[]>>;
}

interface Block {
  status: RowStatus;
  object: string | null;
  numbers: number[];
  ids: (string | null)[] | null;
  befores: (string | null)[] | null;
  stamps: (string | null)[] | null;
  earlierStamps: (string | null)[] | null;
  changes: (string | null)[] | null;
  stampedColumns: StoredRow["stampedColumns"] | null;
}

/** SQL for the audit blocks whose rows changed something. */
export const changedSomethingSql = "status not in ('Unchanged', 'Skipped', 'Failed')";

const blocksSql = `
  select status, object, to_json(rowgate.numbers(row_numbers)) as numbers, to_json(object_ids) as ids,
    to_json(befores) as befores, to_json(stamps::text[]) as stamps, to_json(earlier_stamps::text[]) as "earlierStamps",
    to_json(changes) as changes, stamped_columns as "stampedColumns"
  from rowgate.audit_block where import_file_id = $1 and ${changedSomethingSql} and first_row = (
    select max(first_row) from rowgate.chunk where import_file_id = $1 and first_row <= $2)`;

/** A set reaches into two chunks, and is read again each time that it is split. */
const chunksKept = 3;

/** Reads what rows did, a chunk at a time. */
export class StoredChanges {
  readonly #chunks: { runId: number; rows: Map<number, StoredRow> }[] = [];

  /** Nothing for a row that changed nothing. */
  async of(runId: number, rowNumber: number, session: Session): Promise<StoredRow | undefined> {
    const known = this.#chunks.find((chunk) => chunk.runId === runId && chunk.rows.has(rowNumber));
    if (known) return known.rows.get(rowNumber);
    const rows = new Map<number, StoredRow>();
    for (const block of await session.query<Block>(blocksSql, [runId, rowNumber]))
      for (const [place, number] of block.numbers.entries()) rows.set(number, rowOf(block, place));
    this.#chunks.unshift({ runId, rows });
    this.#chunks.splice(chunksKept);
    return rows.get(rowNumber);
  }
}

function rowOf(block: Block, place: number): StoredRow {
  const { status, stampedColumns } = block;
  const listed = block.changes?.[place];
  const about: Change = {
    status,
    object: block.object ?? undefined,
    objectId: block.ids?.[place],
    before: block.befores?.[place],
    stamp: block.stamps?.[place],
    earlierStamp: block.earlierStamps?.[place],
  };
  return { about, changes: listed ? JSON.parse(listed) : [about], stampedColumns: stampedColumns ?? {} };
}
