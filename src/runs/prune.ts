import { z } from "zod";
import type { Session } from "../database/session.js";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import { RowgateError } from "../errors.js";
import { inboxFolder } from "../inbox/inbox-folder.js";
import { unfinishedCallStatuses } from "../queue/queued-calls.js";
import type { Status } from "./statuses.js";

/** About 300,000 rows, or 100 MiB of a file, for each transaction. */
const batchSize = 100;

const ended: readonly Status[] = [
  "Complete",
  "Error",
  "Cancelled",
  "Duplicate",
  "Undone",
  "Validation Error",
  "Validation Failed",
];

interface Pruned {
  Runs: number;
  Files: number;
  QueuedCalls: number;
}

/**
 * Drops the audit rows and stored files of runs that ended more than `days` ago, and queued calls as old. A run keeps its
 * report and its log. It works in small transactions, and one that is cut off is finished by the next.
 */
export async function prune(session: Session, days: number, signal: AbortSignal): Promise<Pruned> {
  const isOld = "updated_date < now() - $1 * interval '1 day'";
  const inBatches = async (table: string, condition: string, values: unknown[], size = batchSize): Promise<number> => {
    for (let total = 0; ; ) {
      signal.throwIfAborted();
      const sql = `delete from rowgate.${table} where ctid = any(array(select ctid from rowgate.${table} where ${condition} limit ${size}))`;
      const { rowCount } = await session.queryText(sql, values);
      if (!rowCount) return total;
      total += rowCount;
    }
  };

  // Marked first, so that nothing goes on with a run whose rows are partly gone.
  const { rowCount } = await session.queryText(
    `update rowgate.import_file f set pruned_date = now() where pruned_date is null and status = any($2) and ${isOld}
     and not exists (select from rowgate.import_file u where u.undoes_id in (f.import_file_id, f.archive_id) and u.status <> all($2))`,
    [days, ended],
  );
  const unfinished = await session.query<{ id: number; files: number[] }>(
    `select import_file_id as id, array_remove(array[pre_transform_id, post_transform_id], null) as files from rowgate.import_file f
     where pruned_date is not null and (coalesce(pre_transform_id, post_transform_id) is not null
       or exists (select from rowgate.chunk c where c.import_file_id = f.import_file_id)) order by 1`,
  );
  let files = 0;
  for (const run of unfinished) {
    await inBatches("chunk", "import_file_id = $1", [run.id]);
    await inBatches("import_file_problem", "import_file_id = $1", [run.id], batchSize * 100);
    const spare = await spareFiles(session, run.id, run.files);
    for (const id of spare) await inBatches("attachment_block", "attachment_id = $1", [id]);
    await session.atomically(async () => {
      await session.query(
        "update rowgate.import_file set pre_transform_id = null, post_transform_id = null where import_file_id = $1",
        [run.id],
      );
      await session.query("delete from rowgate.attachment where attachment_id = any($1)", [spare]);
    });
    files += spare.length;
  }
  await inBatches("restored_record", isOld, [days], batchSize * 100);
  const isOldInboxFile = `starts_with(path, '${inboxFolder}/') and modified_date < now() - $1 * interval '1 day'`;
  files += await inBatches("attachment", isOldInboxFile, [days], 1);
  const calls = await inBatches(
    "queue",
    `status not in ${unfinishedCallStatuses} and ${isOld}`,
    [days],
    batchSize * 10,
  );
  return { Runs: rowCount ?? 0, Files: files, QueuedCalls: calls };
}

/** Those that no other run, no record and no unfinished pick-up has. */
async function spareFiles(session: Session, runId: number, ids: readonly number[]): Promise<number[]> {
  const rows = await session.query<{ id: number }>(
    `select attachment_id as id from rowgate.attachment a
     where attachment_id = any($2) and object is null and path is null
       and not exists (select from rowgate.import_file where import_file_id <> $1 and (pre_transform_id = a.attachment_id or post_transform_id = a.attachment_id))
       and not exists (select from rowgate.watched_file w where w.attachment_id = a.attachment_id and w.step <> 'stay')`,
    [runId, ids],
  );
  return rows.map(({ id }) => id);
}

export const pruneOperation = builtInOperation({
  name: "ImportFile/Prune",
  summary: "Drop the audit rows and stored files of old runs, which keep their reports and logs.",
  effects: "database",
  commitsItself: true,
  parameters: z.object({
    KeepDays: z
      .number()
      .min(0, "it cannot be negative")
      .max(36_500, "it is more than a hundred years")
      .optional()
      .describe("The setting keepDays when absent."),
  }),
  run({ KeepDays }, { session, runtime, caller }) {
    const days = KeepDays ?? runtime.settings.keepDays;
    if (days !== undefined) return prune(session, days, caller.signal);
    throw new RowgateError("bad_parameter", { message: "ImportFile/Prune needs KeepDays, or the setting keepDays." });
  },
});
