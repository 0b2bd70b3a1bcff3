import type { Session } from "../database/session.js";
import { RowgateError } from "../errors.js";
import type { Run } from "./run.js";

const unfinished = "takes_turns and status in ('Queued', 'Awaiting Import', 'Pending', 'Ending', 'Paused')";

/** An archive's members stand where the archive stood. */
const placeOf = (alias: string): string =>
  `(coalesce(${alias}.archive_id, ${alias}.import_file_id), ${alias}.import_file_id)`;
const inOrder = "order by coalesce(archive_id, import_file_id), import_file_id";

/** SQL for the ID of the unfinished run that the run `f` must wait for, or NULL. */
export const runAheadSql = `(
  select import_file_id from rowgate.import_file a
  where f.takes_turns and f.status = 'Queued' and a.series = f.series and ${unfinished} and ${placeOf("a")} < ${placeOf("f")} ${inOrder} limit 1)`;

export async function runAhead(session: Session, run: Run): Promise<number | undefined> {
  if (run.status !== "Queued") return undefined;
  const sql = `select ${runAheadSql} as id from rowgate.import_file f where import_file_id = $1`;
  return (await session.queryOne<{ id: number | null }>(sql, [run.id])).id ?? undefined;
}

/** In the order in which they will run. */
export async function unfinishedInSeries(session: Session, series: string, limit?: number): Promise<number[]> {
  const sql = `select import_file_id as id from rowgate.import_file where series = $1 and ${unfinished} ${inOrder} limit $2`;
  return (await session.query<{ id: number }>(sql, [series, limit])).map(({ id }) => id);
}

/**
 * The earlier run that makes a watched file a Duplicate: it had the same content, and it and any members of it completed
 * with no failed row. Under `Last` only the template's file just before counts, so A, B, A ends with A's values.
 */
export async function findOriginalOf(session: Session, run: Run): Promise<number | undefined> {
  const duplicates = run.request.watch?.duplicates ?? "Allow";
  if (duplicates === "Allow") return undefined;
  const [found] = await session.query<{ id: number }>(
    `select e.import_file_id as id
     from rowgate.import_file f
     join rowgate.attachment own on own.attachment_id = f.pre_transform_id,
     lateral (
       select e.* from rowgate.import_file e
       where e.series = f.series and ${placeOf("e")} < ${placeOf("f")} and e.status not in ('Stored', 'Validated', 'Validation Failed', 'Duplicate')
         and case when f.archive_id is null then e.archive_id is null
           else not exists (select from rowgate.import_file m where m.archive_id = e.import_file_id) end
       order by coalesce(e.archive_id, e.import_file_id) desc, e.import_file_id desc limit $2) e
     join rowgate.attachment earlier on earlier.attachment_id = e.pre_transform_id
     where f.import_file_id = $1 and earlier.sha256 = own.sha256 and e.request ->> 'limit' is null and not exists (
       select from rowgate.import_file m
       where (m.import_file_id = e.import_file_id or m.archive_id = e.import_file_id)
         and (m.status not in ('Complete', 'Duplicate') or m.failed > 0))
     limit 1`,
    [run.id, duplicates === "Last" ? 1 : null],
  );
  return found?.id;
}

export async function membersOf(session: Session, archiveId: number): Promise<number[]> {
  const sql = "select import_file_id as id from rowgate.import_file where archive_id = $1 order by 1";
  return (await session.query<{ id: number }>(sql, [archiveId])).map(({ id }) => id);
}

/** Throws for a run whose file was never read as rows, where "no row failed" would mislead. */
export async function requireRows(session: Session, run: Run): Promise<Run> {
  if (run.plan) return run;
  const members = await membersOf(session, run.id);
  throw new RowgateError("wrong_status", {
    message: `ImportFile ${run.id} has no rows: it is ${members.length > 0 ? "an archive" : `${run.status}, and its file was not read`}.`,
    hint:
      members.length > 0 ? `Name one of its members, which ImportFile/Search?ArchiveID=${run.id} lists.` : undefined,
  });
}
