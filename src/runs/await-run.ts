import { setTimeout as sleep } from "node:timers/promises";
import { isLostConnection, toRowgateError } from "../database/database-errors.js";
import { endSilentProcesses } from "../database/heartbeat.js";
import { type CallContext, createContext } from "../dispatch/call-context.js";
import { rowStatuses } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import { deliverMail } from "../messages/outbox/deliver-mail.js";
import { advanceRun } from "./advance-run.js";
import { type Report, type Run, reportProgress } from "./run.js";
import { loadRun } from "./run-store.js";
import { membersOf, runAhead } from "./series.js";
import { isActive } from "./statuses.js";

const pollMilliseconds = 200;
/** Long enough for PostgreSQL to restart. */
const reconnectMilliseconds = 60_000;

/** Sees a run through in this process, or waits while another has it. A lost connection is made again. */
export function awaitRun(id: number, context: CallContext): Promise<Run> {
  return reconnecting(id, context, async (current) => {
    const run = await followRun(id, current);
    // A caller on this machine may have no worker to send the run's mail.
    return current.caller.isLocal && !current.session.inTransaction ? withMailSent(run, current) : run;
  });
}

async function withMailSent(run: Run, context: CallContext): Promise<Run> {
  await deliverMail({ runId: run.id }, context);
  const [unsent] = await context.session.query<{ count: number; error: string }>(
    `select count(*)::int, coalesce(min(error), 'A worker will send them.') as error from rowgate.outbox join rowgate.message using (message_id)
     where import_file_id = $1 and (error is not null or $2) having count(*) > 0`,
    [run.id, context.caller.signal.aborted],
  );
  if (!unsent) return run;
  const warning = `${unsent.count} of its messages have not been sent, and Message/Search?Status=Waiting&Status=Failed lists them. ${unsent.error}`;
  return { ...run, report: { ...run.report, Warnings: [...run.report.Warnings, warning] } };
}

/** Calls `work` for the run `id`, and again on a new connection whenever one is lost. */
async function reconnecting<T>(
  id: number,
  context: CallContext,
  work: (context: CallContext) => Promise<T>,
): Promise<T> {
  const { runtime, caller } = context;
  let lastContact = Date.now();
  const follow = async (current: CallContext): Promise<T> => {
    try {
      return await work(current);
    } finally {
      lastContact = Date.now();
    }
  };
  for (let attempt = 0; ; attempt++) {
    try {
      if (attempt === 0) return await follow(context);
      await sleep(500, undefined, { signal: caller.signal });
      return await runtime.database.withSession((session) => follow(createContext(runtime, caller, session)));
    } catch (error) {
      if (!caller.signal.aborted && isLostConnection(error) && Date.now() - lastContact < reconnectMilliseconds)
        continue;
      throw unfinished(id, error, caller.signal.aborted);
    }
  }
}

/** The run's report once it has ended. An archive's is the sum of its members', which are seen through too. */
export async function awaitWithMembers(id: number, context: CallContext): Promise<Report> {
  const { report, plan } = await awaitRun(id, context);
  const Members: Report[] = [];
  for (const member of plan ? [] : await reconnecting(id, context, ({ session }) => membersOf(session, id)))
    Members.push((await awaitRun(member, context)).report);
  if (Members.length === 0) return report;
  const sums = (["Rows", ...rowStatuses, "Pending"] as const).map((name) => [
    name,
    Members.reduce((sum, member) => sum + member[name], 0),
  ]);
  const stopped = Members.find(({ Status }) => Status !== "Complete" && Status !== "Duplicate");
  const ending = stopped && { Status: stopped.Status, Error: stopped.Error };
  return {
    ...report,
    ...Object.fromEntries(sums),
    ...ending,
    Warnings: Members.flatMap(({ Warnings }) => Warnings),
    Members,
  };
}

/** A run that waits its turn is followed after those ahead of it, unless one of them is paused. */
async function followRun(id: number, context: CallContext): Promise<Run> {
  for (;;) {
    const run = (await advanceRun(id, context)) ?? (await loadRun(context.session, id));
    if (!isActive(run.status)) return run;
    const ahead = await runAhead(context.session, run);
    if (ahead !== undefined) {
      if (["Paused", "Queued"].includes((await followRun(ahead, context)).status)) return run;
      continue;
    }
    reportProgress(run, context.caller);
    await endSilentProcesses(context.session);
    await sleep(pollMilliseconds, undefined, { signal: context.caller.signal });
  }
}

function unfinished(id: number, error: unknown, interrupted: boolean): RowgateError {
  const { code, message } = interrupted
    ? ({ code: "interrupted", message: "Stopped." } as const)
    : toRowgateError(error);
  return new RowgateError(code, {
    message: `${message} ImportFile ${id} is unfinished, and nothing of it is lost.`,
    hint: `Any worker goes on with it, as does: rowgate call 'ImportFile/Import?ID=${id}'`,
    cause: error,
  });
}
