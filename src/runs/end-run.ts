import type { CallContext } from "../dispatch/call-context.js";
import { rowStatuses } from "../dispatch/outcome.js";
import { RowSet } from "../dispatch/reply.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { quoteValue, RowgateError } from "../errors.js";
import { callMaker, planSignature } from "../imports/call-plan.js";
import type { Template } from "../templates/template.js";
import { notCalledWarning } from "./preview.js";
import { loadRun, type Run, updateRun } from "./run.js";
import { rowContext } from "./run-chunk.js";
import { membersOf } from "./series.js";
import { canBecome, changeStatus } from "./statuses.js";

const reportFields = ["ImportFileID", "ImportFile", "Status", "Rows", ...rowStatuses, "Pending", "Warnings"] as const;

/** What the placeholders of a closing signature can name. */
export const reportRow = { name: "the report", columns: reportFields };

/** Calls the template's closing signatures, which commit together with the status. */
export async function endRun(run: Run, context: CallContext): Promise<Run> {
  const { session, caller, runtime } = context;
  const report = { ...run.report, Status: "Complete", Warnings: run.report.Warnings.join(" ") };
  const cells = reportFields.map((field) => String(report[field]));
  let current = "";
  try {
    return await session.atomically(async () => {
      const closing = closingSignatures(run.template ?? {});
      if (run.request.dryRun)
        await updateRun(session, run, { warnings: [...run.report.Warnings, ...notCalledWarning(closing)] });
      else await markUndone(run, context);
      for (current of run.request.dryRun ? [] : closing) {
        const plan = planSignature(current, reportRow);
        const reply = await runtime.dispatcher.call(callMaker(plan)(cells, 1), {
          ...rowContext(run, context),
          restrictions: [],
          idempotencyKey: `${run.key}-end`,
        });
        if (reply instanceof RowSet) for await (const _ of reply.batches);
      }
      return changeStatus(session, run, "Complete", { by: caller.name, reason: summaryOf(run) });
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

/** At the end of an undo. What makes `Undone` less than the whole truth is said in the run's Warnings. */
async function markUndone(undo: Run, { session, caller }: CallContext): Promise<void> {
  const { undoes } = undo.request;
  if (undoes === undefined) return;
  const warn = async (id: number, subject: string, warning: string | undefined): Promise<Run> => {
    const run = await loadRun(session, id);
    const warnings = [
      ...run.report.Warnings.filter((each) => !each.startsWith(subject)),
      ...(warning ? [subject + warning] : []),
    ];
    return (await updateRun(session, run, { warnings })) ?? run;
  };
  const { Failed } = undo.report;
  const undone = await warn(
    undoes,
    `Its undo, ImportFile ${undo.id}, `,
    Failed > 0 ? `had to leave ${Failed} rows as they were.` : undefined,
  );
  if (undone.request.undoes !== undefined)
    await warn(undone.request.undoes, "Its changes are back: ", `ImportFile ${undo.id} undid its undo.`);
  for (const id of [undoes, ...(await membersOf(session, undoes))]) {
    const run = await loadRun(session, id);
    if (canBecome(run.status, "Undone"))
      await changeStatus(session, run, "Undone", {
        by: caller.name,
        reason: `By ImportFile ${undo.id}: ${summaryOf(undo)}`,
      });
  }
}

/** A bare `Statement` is an operation of the template's class. */
export function closingSignatures({ Statement, Class, EndImport = [] }: Template): string[] {
  if (Statement === undefined) return EndImport;
  return [/^[^?]*\//.test(Statement) ? Statement : `${Class}/${Statement}`, ...EndImport];
}

function summaryOf({ report }: Run): string {
  const counts = rowStatuses.filter((status) => report[status] > 0).map((status) => `${report[status]} ${status}`);
  return counts.length > 0 ? `${counts.join(", ")}.` : "There were no rows.";
}
