import type { CallContext } from "../dispatch/call-context.js";
import { recordResults } from "./audit.js";
import { takeChunk } from "./chunks.js";
import type { Run } from "./run.js";
import { runChunk } from "./run-chunk.js";
import { changeStatus } from "./statuses.js";

/** Runs the next chunk. Its rows' changes, their audit rows and its removal commit together. */
export function runPending(run: Run, context: CallContext): Promise<Run> {
  const { session, caller } = context;
  return session.atomically(async () => {
    if (run.report.Pending === 0) {
      return changeStatus(session, run, "Ending", { by: caller.name, reason: "Every row has an outcome." });
    }
    const chunk = await takeChunk(session, run.id);
    // Someone processing a single row had the chunk, so the counts are read again.
    if (!chunk) return recordResults(session, run.id, { tableIndex: 0, sheet: null }, []);
    return recordResults(session, run.id, chunk, await runChunk(run, chunk, context));
  });
}
