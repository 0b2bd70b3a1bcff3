import { describeRowError, type RowResult, writeAudit } from "../audit/record-results.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { describeError, RowgateError } from "../errors.js";
import { dropCreatedTable } from "../imports/create-table.js";
import { claimRows } from "./chunks.js";
import { PendingRows } from "./pending-rows.js";
import { addCounts, emptyCounts, loadRun, type Run, reportProgress, sumCounts } from "./run.js";
import { runChunks } from "./run-chunks.js";
import { type Spool, withSpool } from "./spool.js";
import { changeStatus } from "./statuses.js";

/** For each row of a chunk, its error and its signature where it has them. */
type KeptResults = [error: string | null, signature: string | null][];

/** How many rows may fail under a `MaxFailed` such as `3` or `5%`. */
function mostFailed(maxFailed: string, rows: number): number {
  return maxFailed.endsWith("%") ? Math.floor((Number.parseFloat(maxFailed) * rows) / 100 + 1e-9) : Number(maxFailed);
}

class TooManyFailed extends Error {}

/**
 * Runs every pending row in one transaction, which is rolled back if more fail than `MaxFailed` allows. All rows are tried
 * even then, so that the audit lists every fault.
 */
export function runAllOrNothing(run: Run, maxFailed: string, context: CallContext): Promise<Run> {
  const { session, caller } = context;
  const { report } = run;
  let counts = emptyCounts();
  let firstError: string | undefined;

  const runAll = async (spool: Spool<KeptResults>): Promise<void> => {
    await runChunks(run, context, Infinity, async (chunk, results) => {
      counts = sumCounts(counts, await writeAudit(context, run, chunk, results));
      const failure = results.find(({ outcome }) => outcome.status === "Failed");
      if (failure?.outcome.error) firstError ??= describeRowError(chunk, failure.row, failure.outcome.error);
      await spool.put(chunk.firstRow, [...((await spool.get(chunk.firstRow)) ?? []), ...results.map(keep)]);
      const done = Object.values(counts).reduce((sum, count) => sum + count);
      reportProgress({ ...run, report: { ...report, Pending: report.Pending - done } }, caller);
      // The run's own row is written only at the end, so that a Cancel need not wait for this transaction.
      const { status } = await loadRun(session, run.id);
      if (status !== "Pending") throw new RowgateError("wrong_status", { message: `The run is ${status}.` });
      return true;
    });
    caller.signal.throwIfAborted();
    if (counts.Failed > mostFailed(maxFailed, report.Rows)) throw new TooManyFailed();
  };

  return withSpool((spool: Spool<KeptResults>) =>
    session.atomically(async () => {
      try {
        await session.atomically(() => runAll(spool));
        return await changeStatus(session, await addCounts(session, run.id, counts), "Ending", {
          by: caller.name,
          reason: "Every row has an outcome.",
        });
      } catch (error) {
        if (!(error instanceof TooManyFailed)) throw error;
      }
      forgetSchema(context);
      await dropCreatedTable(run, context);
      const limit = run.request.packageName
        ? "a package is installed whole or not at all"
        : `MaxFailed is ${maxFailed}`;
      const reason = `${counts.Failed} of ${report.Rows} rows failed, and ${limit}.`;
      const error = `${reason} Nothing was imported.\n${firstError}`;
      return changeStatus(session, await auditRollback(run, spool, context), "Error", {
        by: caller.name,
        reason,
        error,
      });
    }),
  );
}

function keep({ outcome, signature }: RowResult): KeptResults[number] {
  return [outcome.status === "Failed" ? describeError(outcome.error) : null, signature ?? null];
}

/** Failed rows keep their errors, and every other row is Skipped. */
async function auditRollback(run: Run, spool: Spool<KeptResults>, context: CallContext): Promise<Run> {
  const { session } = context;
  let counts = emptyCounts();
  const pending = new PendingRows(session, run.id);
  for (let slice = await pending.next(); slice; slice = await pending.next()) {
    const kept = (await spool.get(slice.firstRow)) ?? [];
    const results = (await slice.unpack()).rows.map((row, index): RowResult => {
      const [message, signature] = kept[index] ?? [];
      const outcome: Outcome = message
        ? failed(new RowgateError("record_refused", { message }))
        : { status: "Skipped" };
      return { row, outcome, signature: signature ?? undefined };
    });
    await claimRows(session, run.id, slice, slice.ranges);
    counts = sumCounts(counts, await writeAudit(context, run, slice, results));
  }
  return addCounts(session, run.id, counts);
}
