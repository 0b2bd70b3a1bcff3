import { writeAudit } from "../../audit/write-audit.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { isAllOrNothing, type Run, reportProgress } from "../run.js";
import { addCounts, loadRun } from "../run-store.js";
import { changeStatus } from "../statuses.js";
import { runAllOrNothing } from "./run-all-or-nothing.js";
import { runChunks } from "./run-chunks.js";

/** Runs pending rows until `deadline`, and sends a run that has none left on to its end. */
export async function runPending(run: Run, context: CallContext, deadline: number): Promise<Run> {
  const { session, caller } = context;
  if (run.report.Pending === 0) {
    return session.atomically(() =>
      changeStatus(session, run, "Ending", { by: caller.name, reason: "Every row has an outcome." }),
    );
  }
  if (isAllOrNothing(run)) return runAllOrNothing(run, context);
  await runChunks(run, context, deadline, async (chunk, results) => {
    const current = await addCounts(session, run.id, await writeAudit(context, run, chunk, results));
    reportProgress(current, caller);
    return current.status === "Pending";
  });
  return loadRun(session, run.id);
}
