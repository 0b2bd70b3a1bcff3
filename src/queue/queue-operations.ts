import { z } from "zod";
import { requireOwner } from "../access/principal.js";
import { selectById } from "../classes/search/search-operations.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import type { RowSet } from "../dispatch/reply.js";
import { RowgateError } from "../errors.js";
import { scheduleCallJob } from "./jobs.js";
import { nextRunOf } from "./schedules.js";

interface Owned {
  token_id: number | null;
  queue_name: string | null;
}

/** Locks the caller's own record of `Queue` or `Schedule`. */
async function lockOwn<Row>(
  className: "Queue" | "Schedule",
  id: number,
  { session, caller }: CallContext,
): Promise<Row & Owned> {
  const where = className === "Queue" ? "queue where message_id" : "schedule where schedule_id";
  const [row] = await session.query<Row & Owned>(`select * from rowgate.${where} = $1 for no key update`, [id]);
  if (!row)
    throw new RowgateError("not_found", {
      message: `No ${className} has the ID ${id}.`,
      hint: `Look for it with ${className}/Search.`,
    });
  requireOwner(caller.principal, row.token_id, `${className} ${id}`);
  return row;
}

async function moveCall(id: number, from: string, to: "Queued" | "Cancelled", context: CallContext): Promise<RowSet> {
  const { session } = context;
  const { status, queue_name } = await lockOwn<{ status: string }>("Queue", id, context);
  if (status !== from)
    throw new RowgateError("wrong_status", {
      message: `The call with the MessageID ${id} is ${status}, and not ${from}.`,
    });
  await session.query(
    "update rowgate.queue set status = $2, attempts = 0, error = null, updated_date = now() where message_id = $1",
    [id, to],
  );
  if (to === "Queued") await scheduleCallJob(session, id, queue_name);
  return selectById("Queue", id, context);
}

const changeSchedule = builtInOperation({
  name: "Schedule/Save",
  summary:
    "Change a schedule's timing, label or queue, or switch it off and on. One is made by Class/Schedule/Operation.",
  effects: "database",
  parameters: z.object({
    ID: idParameter,
    Schedule: z.string().optional(),
    ScheduleLabel: z.string().min(1, "it is blank").optional(),
    QueueName: z.string().optional(),
    Enabled: z.boolean().optional(),
  }),
  async run({ ID, Schedule, ScheduleLabel, QueueName, Enabled }, context) {
    const { session } = context;
    const stored = await lockOwn<{ schedule: string; anchor: Date; enabled: boolean; next_run: Date | null }>(
      "Schedule",
      ID,
      context,
    );
    const { anchor, next } = await nextRunOf(
      session,
      Schedule ?? stored.schedule,
      Schedule === undefined ? stored.anchor : undefined,
    );
    const enabled = Enabled ?? stored.enabled;
    const nextRun = Schedule === undefined ? (stored.next_run ?? next) : next;
    await session.query(
      `update rowgate.schedule set schedule = $2, schedule_label = coalesce($3, schedule_label), queue_name = nullif($4, ''),
         enabled = $5, anchor = $6, next_run = $7 where schedule_id = $1`,
      [
        ID,
        Schedule ?? stored.schedule,
        ScheduleLabel,
        QueueName ?? stored.queue_name,
        enabled,
        anchor,
        enabled ? nextRun : null,
      ],
    );
    return selectById("Schedule", ID, context);
  },
});

export const queueOperations: readonly Operation[] = [
  builtInOperation({
    name: "Queue/Cancel",
    summary: "Withdraw a queued call that has not started.",
    effects: "database",
    parameters: z.object({ ID: idParameter.describe("The MessageID.") }),
    run: ({ ID }, context) => moveCall(ID, "Queued", "Cancelled", context),
  }),
  builtInOperation({
    name: "Queue/Retry",
    summary: "Queue again a call that ended in Error.",
    effects: "database",
    parameters: z.object({ ID: idParameter.describe("The MessageID.") }),
    run: ({ ID }, context) => moveCall(ID, "Error", "Queued", context),
  }),
  { ...changeSchedule, aliases: ["Update"] },
  builtInOperation({
    name: "Schedule/Delete",
    summary: "Remove a schedule. A call that it has already queued still runs.",
    effects: "database",
    parameters: z.object({ ID: idParameter }),
    async run({ ID }, context) {
      await lockOwn("Schedule", ID, context);
      const removed = await selectById("Schedule", ID, context);
      await context.session.query("delete from rowgate.schedule where schedule_id = $1", [ID]);
      return removed;
    },
  }),
];
