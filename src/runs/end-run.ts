import type { CallContext } from "../dispatch/call-context.js";
import { notCalledWarning } from "../dispatch/dry-run.js";
import { RowSet } from "../dispatch/reply.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { quoteValue, RowgateError } from "../errors.js";
import { markUndone } from "../undo/mark-undone.js";
import { callMaker, planSignature } from "./call-plan.js";
import { closingSignatures, reportFields, reportRow } from "./closing-signatures.js";
import { rowContext } from "./row-context.js";
import { describeCounts, type Run } from "./run.js";
import { updateRun } from "./run-store.js";
import { changeStatus } from "./statuses.js";

/** Calls the template's closing signatures, which commit together with the status. */
export async function endRun(run: Run, context: CallContext): Promise<Run> {
  const { session, caller, runtime } = context;
  const report = { ...run.report, Status: "Complete", Warnings: run.report.Warnings.join(" ") };
  const cells = reportFields.map((field) => String(report[field]));
  let current = "";
  try {
    return await session.atomically(async () => {
      const closing = closingSignatures(run.template ?? {});
      const complete = (): Promise<Run> =>
        changeStatus(session, run, "Complete", { by: caller.name, reason: describeCounts(run) });
      if (run.request.dryRun) {
        await updateRun(session, run, { warnings: [...run.report.Warnings, ...notCalledWarning(closing)] });
        return complete();
      }
      await markUndone(run, context);
      for (const signature of closing) {
        current = signature;
        const plan = planSignature(signature, reportRow);
        const reply = await runtime.dispatcher.call(callMaker(plan)(cells, 1), {
          ...rowContext(run, context),
          restrictions: [],
          idempotencyKey: `${run.key}-end`,
        });
        // A streamed reply does its work only as it is read.
        if (reply instanceof RowSet) for await (const _ of reply.batches);
      }
      return complete();
    });
  } catch (error) {
    if (!isRowFailure(error) || caller.signal.aborted) throw error;
    const { code, message } = await explainFailure(error, session);
    throw new RowgateError(code, {
      message: `Every row has run, but the closing signature ${quoteValue(current)} failed. ${message}`,
      hint: `Mend the cause, then call ImportFile/EndImport?ID=${run.id}.`,
    });
  }
}
