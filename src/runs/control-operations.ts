import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { reopenFailed } from "../audit/reopen-failed.js";
import { lockIsHeldSql } from "../database/locks.js";
import type { Session } from "../database/session.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { RowgateError } from "../errors.js";
import { announceRun } from "./announce-run.js";
import { awaitRun } from "./await-run.js";
import { isAllOrNothing, type Report, type Run, requireRunnable } from "./run.js";
import { loadRun, lockOwnRun } from "./run-store.js";
import { requireRows } from "./series.js";
import { changeStatus } from "./statuses.js";

const goOnParameters = z.object({
  ID: idParameter,
  Async: z.boolean().optional().describe("Leave it for a worker. When absent, as the run was begun."),
});

/** Long enough for any ordinary chunk. */
const settleMilliseconds = 10_000;

/** Changes the status at once, and replies when the rows that were under way have committed, so that the counts are final. */
async function stop(id: number, to: "Paused" | "Cancelled", context: CallContext): Promise<Report> {
  const { session, caller } = context;
  await session.atomically(async () => {
    const run = await lockOwnRun(id, context);
    if (to === "Paused" && isAllOrNothing(run))
      throw refusal(run, "runs in one transaction, so it cannot pause.", "Cancel it instead.");
    if (run.status !== to)
      await changeStatus(session, run, to, {
        by: caller.name,
        reason: `${to === "Paused" ? "Pause" : "Cancel"} was called.`,
      });
  });
  // A row that stops its own run would wait for itself.
  if (context.depth === undefined) await untilLetGo(session, id);
  return (await loadRun(session, id)).report;
}

/** Waits, but not for long, until no process is working on the run. */
async function untilLetGo(session: Session, id: number): Promise<void> {
  const sql = `select ${lockIsHeldSql("run", "$1::int")} as held`;
  const giveUpAt = Date.now() + settleMilliseconds;
  while (Date.now() < giveUpAt && (await session.queryOne<{ held: boolean }>(sql, [id])).held) await sleep(50);
}

async function goOn(
  { ID, Async }: z.output<typeof goOnParameters>,
  context: CallContext,
  reopen: (run: Run) => Promise<Run>,
): Promise<Report> {
  const { run, isAsync } = await context.session.atomically(async () => {
    const reopened = await reopen(requireRunnable(await lockOwnRun(ID, context)));
    const isAsync = Async ?? reopened.request.async ?? false;
    await announceRun(ID, isAsync, context);
    return { run: reopened, isAsync };
  });
  return (isAsync ? run : await awaitRun(ID, context)).report;
}

function refusal(run: Run, problem: string, hint?: string): RowgateError {
  return new RowgateError("wrong_status", { message: `ImportFile ${run.id} ${problem}`, hint });
}

const control = { effects: "database", commitsItself: true } as const;

export const controlOperations: readonly Operation[] = [
  builtInOperation({
    ...control,
    name: "ImportFile/Pause",
    summary: "Stop a run after the rows that are under way, until Resume.",
    parameters: z.object({ ID: idParameter }),
    run: ({ ID }, context) => stop(ID, "Paused", context),
  }),

  builtInOperation({
    ...control,
    name: "ImportFile/Cancel",
    summary: "Stop a run for good. Rows that have run stay, and the rest stay Pending.",
    parameters: z.object({ ID: idParameter }),
    run: ({ ID }, context) => stop(ID, "Cancelled", context),
  }),

  builtInOperation({
    ...control,
    name: "ImportFile/Resume",
    summary: "Go on with a run that is paused, or that stopped on an error with rows pending.",
    parameters: goOnParameters,
    run: (parameters, context) =>
      goOn(parameters, context, (run) => {
        const canResume = run.status === "Paused" || (run.status === "Error" && run.report.Pending > 0);
        const hint = run.status === "Error" ? "No row is pending. Its Error says what to do." : undefined;
        if (!canResume) throw refusal(run, `is ${run.status}, so there is nothing to resume.`, hint);
        return changeStatus(context.session, run, run.plan ? "Pending" : "Queued", {
          by: context.caller.name,
          reason: "Resume was called.",
        });
      }),
  }),

  builtInOperation({
    ...control,
    name: "ImportFile/Retry",
    summary: "Run the failed rows of a run again, in order.",
    parameters: goOnParameters,
    run: (parameters, context) =>
      goOn(parameters, context, async (run) => {
        const { session, caller } = context;
        if (run.status !== "Complete" && run.status !== "Error")
          throw refusal(run, `is ${run.status}, and only a run that is Complete or in Error can be retried.`);
        if (run.report.Failed === 0) return requireRows(session, run);
        if (
          run.status === "Error" &&
          run.template?.MaxFailed !== undefined &&
          run.report.Skipped + run.report.Failed === run.report.Rows
        ) {
          throw refusal(
            run,
            "was rolled back, so its failed rows cannot run without the rest.",
            `Import it afresh with AttachmentID=${run.attachmentId}.`,
          );
        }
        return changeStatus(session, await reopenFailed(session, run.id), "Pending", {
          by: caller.name,
          reason: `Retry was called for ${run.report.Failed} rows.`,
        });
      }),
  }),
];
