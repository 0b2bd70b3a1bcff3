import type { Session } from "../database/session.js";
import { emptyCounts, type Run } from "../runs/run.js";
import { addCounts } from "../runs/run-store.js";

/** Makes a run's failed rows, or just one of them, pending again, and drops their audit rows. Needs a transaction. */
export async function reopenFailed(session: Session, runId: number, rowNumber?: number): Promise<Run> {
  const { count } = await session.queryOne<{ count: number }>(
    `with taken as (
       delete from rowgate.audit_block
       where import_file_id = $1 and status = 'Failed' and ($2::int is null or (first_row <= $2 and $2 = any(rowgate.numbers(row_numbers))))
       returning *),
     failed as (
       select b.first_row, b.object, r.*, $2::int is null or r.number = $2 as reopened
       from taken b, unnest(rowgate.numbers(b.row_numbers), rowgate.numbers(b.lines), b.object_ids, b.signatures, b.errors)
         r (number, line, id, signature, error)),
     kept as (
       insert into rowgate.audit_block
         (import_file_id, first_row, status, object, row_count, row_numbers, lines, object_ids, signatures, errors)
       select $1, first_row, 'Failed', object, count(*),
         array_agg(number), array_agg(line), array_agg(id), array_agg(signature), array_agg(error)
       from failed where not reopened group by first_row, object),
     pending as (
       update rowgate.chunk c set pending = c.pending + r.numbers
       from (select first_row, range_agg(int4range(number, number, '[]')) as numbers from failed where reopened group by 1) r
       where c.import_file_id = $1 and c.first_row = r.first_row)
     select count(*)::int from failed where reopened`,
    [runId, rowNumber],
  );
  return addCounts(session, runId, { ...emptyCounts(), Failed: -count });
}
