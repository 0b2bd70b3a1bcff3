import { setTimeout as sleep } from "node:timers/promises";
import { isConflict, isLostConnection, toRowgateError } from "../database/database-errors.js";
import { tryLock, unlock } from "../database/locks.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import { readImport } from "../imports/read-import.js";
import { validateImport } from "../imports/validate-import.js";
import { cancelRunJob } from "../queue/jobs.js";
import { deliverReport } from "./after-run.js";
import { RowsTaken } from "./chunks/chunks.js";
import { endRun } from "./end-run.js";
import { withRightsOf } from "./row-context.js";
import { hasBegun, type Run, reportProgress } from "./run.js";
import { loadRun } from "./run-store.js";
import { runPending } from "./runner/run-pending.js";
import { findOriginalOf, runAhead } from "./series.js";
import { type ActiveStatus, changeStatus, isActive } from "./statuses.js";

/** Of one chunk that keeps meeting a deadlock or a lock time-out. */
const mostRetries = 25;

/** A step commits whole or not at all, so a run that is killed stands where its last step or chunk left it. */
const steps: Record<ActiveStatus, (run: Run, context: CallContext, deadline: number) => Promise<Run>> = {
  Queued: takeTurn,
  "Awaiting Validation": validateImport,
  "Awaiting Import": readImport,
  Pending: runPending,
  Ending: endRun,
};

function takeTurn(run: Run, { session, caller }: CallContext): Promise<Run> {
  return session.atomically(async () => {
    const original = await findOriginalOf(session, run);
    const by = caller.name;
    if (original !== undefined)
      return changeStatus(session, run, "Duplicate", {
        by,
        reason: `It has the same content as ImportFile ${original}.`,
      });
    return changeStatus(session, run, run.plan ? "Pending" : "Awaiting Import", { by, reason: "Its turn came." });
  });
}

/**
 * Takes a run forward until it needs no worker, must wait for another, or `deadline` has passed, and returns it as it then stands.
 * Returns nothing when another process has the run.
 */
export async function advanceRun(id: number, context: CallContext, deadline = Infinity): Promise<Run | undefined> {
  const { session, caller } = context;
  if (!(await tryLock(session, "run", id))) return undefined;
  try {
    let run = await loadRun(session, id);
    let retries = 0;
    while (isActive(run.status) && Date.now() < deadline && (await runAhead(session, run)) === undefined) {
      caller.signal.throwIfAborted();
      const before = run;
      run = await takeStep(run, run.status, context, deadline).catch((error) =>
        recover(error, before, retries++, context),
      );
      if (run.status !== before.status || run.report.Pending !== before.report.Pending) retries = 0;
      reportProgress(run, caller);
    }
    if (isActive(run.status)) return run;
    await cancelRunJob(session, id);
    await deliverReport(run, context);
    return run;
  } finally {
    await unlock(session, "run", id);
  }
}

/** Rights are read again for each step, and a step of rows is kept short so that a revoked token stops its run. */
async function takeStep(run: Run, status: ActiveStatus, context: CallContext, deadline: number): Promise<Run> {
  const until = run.tokenId === null ? deadline : Math.min(deadline, Date.now() + 2000);
  return steps[status](run, await withRightsOf(run, context), until);
}

/** The step has been rolled back. A conflict is tried again, and any other fault of the run's own ends it. */
async function recover(error: unknown, before: Run, retries: number, context: CallContext): Promise<Run> {
  const { session, caller, runtime } = context;
  if (caller.signal.aborted || isLostConnection(error)) throw error;
  forgetSchema(context);
  const run = await loadRun(session, before.id);
  if (run.status !== before.status) return run;
  if ((isConflict(error) || error instanceof RowsTaken) && retries < mostRetries) {
    await sleep(Math.random() * 100 * (retries + 1));
    return run;
  }
  const { code, message, hint, cause } = toRowgateError(error);
  if (code === "internal") runtime.log(`ImportFile ${run.id}: ${cause instanceof Error ? cause.stack : message}`);
  const text = [message, whatBecameOfTheRows(run), hint].filter(Boolean).join(" ");
  return session.atomically(() =>
    changeStatus(session, run, "Error", { by: caller.name, reason: message, error: text }),
  );
}

function whatBecameOfTheRows(run: Run): string {
  if (run.status === "Ending") return "";
  if (run.request.dryRun) return "Nothing was changed.";
  if (!hasBegun(run)) return run.request.kind === "import" ? "Nothing was imported." : "No row has run.";
  return `${run.report.Pending} rows have not run: ImportFile/Resume?ID=${run.id} goes on with them.`;
}
