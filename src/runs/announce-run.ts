import type { CallContext } from "../dispatch/call-context.js";
import { scheduleRunJob, standbySeconds } from "../queue/jobs.js";

/** For a run that a call has just set going: a worker takes it if `isAsync`, and otherwise stands by. Needs a transaction. */
export async function announceRun(runId: number, isAsync: boolean, { session, caller }: CallContext): Promise<void> {
  await scheduleRunJob(session, runId, isAsync ? 0 : standbySeconds);
  await caller.onRunBegun?.(runId);
}
