import { requireOwner } from "../access/principal.js";
import { selectById } from "../classes/search/search-operations.js";
import type { Session } from "../database/session.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { RowSet } from "../dispatch/reply.js";
import type { Reserved } from "../dispatch/reserved-parameters.js";
import { RowgateError } from "../errors.js";
import { activeStatuses } from "../runs/statuses.js";
import type { Call } from "../signatures/call.js";
import { formatSignature } from "../signatures/format-signature.js";
import { enqueueCall, type QueuedCall, unfinishedCallStatuses } from "./queued-calls.js";

/** By the database's clock, which every worker shares. */
export async function nextRunOf(
  session: Session,
  phrase: string,
  anchor?: Date,
): Promise<{ anchor: Date; next: Date }> {
  const { nextRun } = await import("./phrases/next-run.js");
  const { now } = await session.queryOne<{ now: Date }>("select clock_timestamp() as now");
  return { anchor: anchor ?? now, next: nextRun(phrase, anchor ?? now, now) };
}

/** Stores a schedule, in place of any with the same label. With no label, the phrase and the call are its label. */
export async function saveSchedule(
  call: Call,
  { Schedule, ScheduleLabel, QueueName }: { [Name in keyof Reserved]?: string | undefined },
  context: CallContext,
): Promise<RowSet> {
  const { session, caller } = context;
  if (!Schedule)
    throw new RowgateError("bad_schedule", {
      message: "No Schedule is given.",
      hint: "Add one, such as Schedule=Daily at 3am.",
    });
  const { anchor, next } = await nextRunOf(session, Schedule);
  const signature = formatSignature(call);
  const label = ScheduleLabel || `${Schedule}: ${signature}`.slice(0, 600);
  const [earlier] = await session.query<{ token_id: number | null }>(
    "select token_id from rowgate.schedule where schedule_label = $1 for update",
    [label],
  );
  if (earlier) requireOwner(caller.principal, earlier.token_id, "The schedule with that label");
  const { id } = await session.queryOne<{ id: number }>(
    `insert into rowgate.schedule as s (schedule_label, schedule, signature, call, queue_name, anchor, next_run, created_by, token_id)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9)
     on conflict (schedule_label) do update set (schedule, signature, call, queue_name, created_by, token_id, enabled) = ($2, $3, $4, $5, $8, $9, true),
       anchor = case when s.schedule = $2 then s.anchor else $6 end,
       next_run = case when s.schedule = $2 and s.enabled then s.next_run else $7 end
     returning schedule_id as id`,
    [
      label,
      Schedule,
      signature,
      JSON.stringify(call),
      QueueName || null,
      anchor,
      next,
      caller.name,
      caller.principal.tokenId,
    ],
  );
  return selectById("Schedule", id, context);
}

/**
 * Queues one call for each schedule that is due, however many workers ask and however many firings were missed. One whose
 * last call, or the run that it began, is unfinished stays due until that has ended.
 */
export function fireDueSchedules(session: Session): Promise<void> {
  return session.atomically(async () => {
    const due = await session.query<QueuedCall & { scheduleId: number; phrase: string; anchor: Date }>(
      `select schedule_id as "scheduleId", schedule as phrase, anchor, call, queue_name as "queueName", created_by as "createdBy", token_id as "tokenId"
       from rowgate.schedule s
       where enabled and next_run <= now() and not exists (
         select from rowgate.queue q left join rowgate.import_file f using (import_file_id)
         where q.message_id = s.last_message_id and (q.status in ${unfinishedCallStatuses} or f.status = any($1)))
       order by next_run for no key update skip locked`,
      [[...activeStatuses, "Paused"]],
    );
    for (const schedule of due) {
      const { next } = await nextRunOf(session, schedule.phrase, schedule.anchor);
      await session.query(
        "update rowgate.schedule set next_run = $2, last_run = now(), last_message_id = $3 where schedule_id = $1",
        [schedule.scheduleId, next, await enqueueCall(session, schedule)],
      );
    }
  });
}
