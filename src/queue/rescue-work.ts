import { endSilentProcesses } from "../database/heartbeat.js";
import { lockIsHeldSql } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { runAheadSql } from "../runs/series.js";
import { activeStatuses } from "../runs/statuses.js";
import { failCutOffRequests } from "../services/request-store.js";
import { jobSchema, restoreCallJob, runTask, scheduleRunJob } from "./jobs.js";
import { unfinishedCallStatuses } from "./queued-calls.js";

/** The lock that a worker's connection holds for as long as the worker lives. */
export const workerLockSql = (poolIdSql: string): string => `hashtext(${poolIdSql}) & 2147483647`;

/**
 * Frees the jobs of dead workers, which graphile-worker would leave locked for four hours, and brings forward the job of
 * every run that nobody is working on. Returns whether any run or call is unfinished.
 */
export async function rescueWork(session: Session): Promise<boolean> {
  await endSilentProcesses(session);
  await failCutOffRequests(session);
  await session.query(
    `select ${jobSchema}.force_unlock_workers(array_agg(distinct locked_by)) from ${jobSchema}.jobs
     where locked_at < now() - interval '2 seconds' and not ${lockIsHeldSql("worker", workerLockSql("locked_by"))}`,
  );
  const runs = await session.query<{ id: number; abandoned: boolean }>(
    `select f.import_file_id as id,
       f.updated_date < now() - interval '1 second' and not ${lockIsHeldSql("run", "f.import_file_id")} and not exists (
         select from ${jobSchema}.jobs j
         where j.key = 'run:' || f.import_file_id and j.task_identifier = $2
           and j.locked_at is null and j.attempts = 0 and j.run_at <= now()) as abandoned
     from rowgate.import_file f where f.status = any($1) and ${runAheadSql} is null order by 1`,
    [activeStatuses, runTask],
  );
  for (const { id, abandoned } of runs) if (abandoned) await scheduleRunJob(session, id);
  const { unfinished, lost } = await session.queryOne<{ unfinished: boolean; lost: number[] | null }>(
    `select count(*) > 0 as unfinished, json_agg(q.message_id) filter (
       where q.status = 'Running' and q.updated_date < now() - interval '10 seconds' and not ${lockIsHeldSql("message", "q.message_id")}
         and not exists (select from ${jobSchema}.jobs j where j.key = 'call:' || q.message_id and j.locked_at is null)) as lost
     from rowgate.queue q where q.status in ${unfinishedCallStatuses}`,
  );
  for (const id of lost ?? []) await restoreCallJob(session, id);
  return runs.length > 0 || unfinished;
}
