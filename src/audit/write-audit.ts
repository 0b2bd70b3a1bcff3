import { stampedColumns } from "../classes/record-stamp.js";
import { storableText } from "../database/sql-text.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Outcome } from "../dispatch/outcome.js";
import { describeError, type RowgateError } from "../errors.js";
import { engineNamed } from "../imports/import-engine.js";
import {
  type Chunk,
  type ChunkPlace,
  discardSpentChunk,
  type NumberedRow,
  packNumbers,
} from "../runs/chunks/chunks.js";
import { type Counts, emptyCounts, type Run } from "../runs/run.js";
import { arrayLiteral } from "../values/array-literal.js";

/** What became of one source row. */
export interface RowResult {
  readonly row: NumberedRow;
  readonly outcome: Outcome;
  /** Only where the run's plan cannot make it again from the row. */
  readonly signature?: string | undefined;
}

/**
 * Writes the audit rows of a chunk in the transaction that ran them, and returns their counts. Rows with the same
 * outcome share a database row: a million took 0.6 s this way, against 5 s with one each.
 */
export async function writeAudit(
  context: CallContext,
  run: Run,
  chunk: ChunkPlace,
  results: readonly RowResult[],
): Promise<Counts> {
  const { session } = context;
  const onlyFailures = auditsOnlyFailures(run, context);
  const counts = emptyCounts();
  let turnId: string | undefined;
  for (const block of inBlocks(results)) {
    const { status, object } = block[0]?.outcome ?? {};
    if (!status) continue;
    counts[status] += block.length;
    if (onlyFailures && status !== "Failed") continue;
    const texts = (read: (result: RowResult) => string | null | undefined): string | null =>
      block.some(read) ? arrayLiteral(block.map(read)) : null;
    const [written]: { id: string }[] = await session.queryPrepared(
      "rowgate_audit",
      `insert into rowgate.audit_block
         (import_file_id, first_row, status, object, row_count, row_numbers, lines, object_ids, signatures, errors, befores,
          afters, stamps, earlier_stamps, stamped_columns, changes, turn_id)
       values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17) returning audit_block_id as id`,
      [
        run.id,
        chunk.firstRow,
        status,
        object,
        block.length,
        packNumbers(block.map(({ row }) => row.number)),
        packNumbers(block.map(({ row }) => row.line)),
        texts(({ outcome }) => (outcome.isTrialId ? null : outcome.objectId)),
        texts(({ signature }) => signature),
        texts(({ row, outcome }) => outcome.error && describeRowError(chunk, row, outcome.error)),
        texts(({ outcome }) => outcome.before),
        texts(({ outcome }) => outcome.after),
        texts(({ outcome }) => outcome.stamp),
        texts(({ outcome }) => outcome.earlierStamp),
        await stampedColumnsOf(block, context),
        texts(({ outcome }) => outcome.changes && JSON.stringify(outcome.changes)),
        turnId,
      ],
    );
    turnId ??= written?.id;
  }
  const warned = results.filter(({ outcome }) => outcome.warning);
  for (const warning of new Set(warned.map(({ outcome }) => outcome.warning))) {
    const sql =
      "update rowgate.import_file set warnings = warnings || $2::text where import_file_id = $1 and $2 <> all(warnings)";
    await session.query(sql, [run.id, warning]);
  }
  if (onlyFailures && counts.Failed === 0) await discardSpentChunk(session, run.id, chunk);
  return counts;
}

/** Kept with the stamps, so that they can still be compared after a table has gained a column. */
async function stampedColumnsOf(block: readonly RowResult[], { catalogue }: CallContext): Promise<string | null> {
  const classes = new Set<string | undefined>();
  for (const { outcome } of block) {
    if (outcome.stamp || outcome.earlierStamp) classes.add(outcome.object);
    for (const { object, stamp, earlierStamp } of outcome.changes ?? []) if (stamp || earlierStamp) classes.add(object);
  }
  const columns = new Map<string, string[]>();
  for (const name of classes) {
    if (name)
      columns.set(
        name,
        stampedColumns(await catalogue.get(name)).map((column) => column.name),
      );
  }
  return columns.size > 0 ? JSON.stringify(Object.fromEntries(columns)) : null;
}

function inBlocks(results: readonly RowResult[]): RowResult[][] {
  const blocks: RowResult[][] = [];
  for (const result of results) {
    const { status, object } = result.outcome;
    const block = blocks.find(([first]) => first?.outcome.status === status && first.outcome.object === object);
    if (block) block.push(result);
    else blocks.push([result]);
  }
  return blocks;
}

export function describeRowError({ sheet }: Pick<Chunk, "sheet">, row: NumberedRow, error: RowgateError): string {
  return storableText(
    `${sheet === null ? "Line" : `Sheet ${JSON.stringify(sheet)}, line`} ${row.line}: ${describeError(error)}`,
  );
}

export function auditsOnlyFailures({ plan, request }: Run, { runtime }: CallContext): boolean {
  if (request.dryRun) return false;
  return request.audit === false || engineNamed(plan?.engine ?? "", runtime).auditsOnlyFailures === true;
}
