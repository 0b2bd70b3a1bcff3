import { describeRowError, type RowResult, writeAudit } from "../../audit/write-audit.js";
import { type CallContext, forgetSchema } from "../../dispatch/call-context.js";
import { notCalledWarning } from "../../dispatch/dry-run.js";
import type { Outcome } from "../../dispatch/outcome.js";
import { describeError, RowgateError } from "../../errors.js";
import { dropCreatedTable } from "../../imports/plan/create-table.js";
import { claimRows } from "../chunks/chunks.js";
import { PendingRows } from "../chunks/pending-rows.js";
import { type Counts, emptyCounts, type Run, reportProgress, sumCounts } from "../run.js";
import { addCounts, loadRun, updateRun } from "../run-store.js";
import { changeStatus } from "../statuses.js";
import { runChunks } from "./run-chunks.js";
import { type Spool, withSpool } from "./spool.js";

/** For each row of a chunk, what its audit row will need after a rollback. */
type KeptResults = { outcome: Omit<Outcome, "error">; error?: string | undefined; signature?: string | undefined }[];

interface Trial {
  counts: Counts;
  firstError?: string | undefined;
}

/** How many rows may fail under a `MaxFailed` such as `3` or `5%`. */
function mostFailed({ template, report }: Run): number {
  const maxFailed = template?.MaxFailed ?? "100%";
  return maxFailed.endsWith("%")
    ? Math.floor((Number.parseFloat(maxFailed) * report.Rows) / 100 + 1e-9)
    : Number(maxFailed);
}

class RollBack extends Error {}

/**
 * Runs every pending row in one transaction, which is rolled back for a preview, or if more fail than `MaxFailed` allows.
 * All rows are tried even then, so that the audit lists every fault.
 */
export function runAllOrNothing(run: Run, outer: CallContext): Promise<Run> {
  const { session, caller } = outer;
  const { dryRun, packageName } = run.request;
  const context = { ...outer, notCalled: dryRun ? new Set<string>() : outer.notCalled };
  const trial: Trial = { counts: emptyCounts() };
  const hasTooManyFailed = (): boolean => trial.counts.Failed > mostFailed(run);
  const end = (counted: Run): Promise<Run> =>
    changeStatus(session, counted, "Ending", { by: caller.name, reason: "Every row has an outcome." });

  return withSpool((spool: Spool<KeptResults>) =>
    session.atomically(async () => {
      try {
        await session.atomically(async () => {
          await tryRows(run, trial, spool, context);
          if (dryRun || hasTooManyFailed()) throw new RollBack();
        });
        return await end(await addCounts(session, run.id, trial.counts));
      } catch (error) {
        if (!(error instanceof RollBack)) throw error;
      }
      forgetSchema(context);
      if (!dryRun) await dropCreatedTable(run, context);
      const audited = await auditRollback(run, spool, hasTooManyFailed(), context);
      const warnings = [...audited.report.Warnings, ...notCalledWarning(context.notCalled ?? [])];
      if (!hasTooManyFailed()) return end((await updateRun(session, audited, { warnings })) ?? audited);
      const limit = packageName
        ? "a package is installed whole or not at all"
        : `MaxFailed is ${run.template?.MaxFailed}`;
      const reason = `${trial.counts.Failed} of ${run.report.Rows} rows failed, and ${limit}.`;
      const error = `${reason} Nothing was imported.\n${trial.firstError}`;
      return changeStatus(session, audited, "Error", { by: caller.name, reason, error });
    }),
  );
}

async function tryRows(run: Run, trial: Trial, spool: Spool<KeptResults>, context: CallContext): Promise<void> {
  const { session, caller } = context;
  const { report, request, plan } = run;
  if (request.dryRun && plan?.created) {
    await session.execute(plan.created.sql);
    forgetSchema(context);
  }
  await runChunks(run, context, Infinity, async (chunk, results) => {
    if (!request.dryRun) await writeAudit(context, run, chunk, results);
    for (const { outcome } of results) trial.counts[outcome.status]++;
    const failure = results.find(({ outcome }) => outcome.status === "Failed");
    if (failure?.outcome.error) trial.firstError ??= describeRowError(chunk, failure.row, failure.outcome.error);
    const kept = results.map((result) => keep(result, request.dryRun === true));
    await spool.put(chunk.firstRow, [...((await spool.get(chunk.firstRow)) ?? []), ...kept]);
    const done = Object.values(trial.counts).reduce((sum, count) => sum + count);
    reportProgress({ ...run, report: { ...report, Pending: report.Pending - done } }, caller);
    // The run's own row is written only at the end, so that a Cancel need not wait for this transaction.
    const { status } = await loadRun(session, run.id);
    if (status !== "Pending") throw new RowgateError("wrong_status", { message: `The run is ${status}.` });
    return true;
  });
  caller.signal.throwIfAborted();
}

function keep({ outcome: { error, ...outcome }, signature }: RowResult, isPreview: boolean): KeptResults[number] {
  return { outcome: isPreview ? outcome : { status: outcome.status }, error: error && describeError(error), signature };
}

/** Writes the audit after a rollback. With `givenUp`, every row that did not fail is Skipped. */
async function auditRollback(
  run: Run,
  spool: Spool<KeptResults>,
  givenUp: boolean,
  context: CallContext,
): Promise<Run> {
  const { session, caller } = context;
  let counts = emptyCounts();
  const pending = new PendingRows(session, run.id);
  for (let slice = await pending.next(); slice; slice = await pending.next()) {
    caller.signal.throwIfAborted();
    const kept = (await spool.get(slice.firstRow)) ?? [];
    const results = (await slice.unpack()).rows.map((row, index): RowResult => {
      const { outcome, error: message, signature } = kept[index] ?? {};
      if (!outcome || (givenUp && outcome.status !== "Failed"))
        return { row, outcome: { status: "Skipped" }, signature };
      const error = message === undefined ? undefined : new RowgateError("record_refused", { message });
      return { row, outcome: { ...outcome, error }, signature };
    });
    await claimRows(session, run.id, slice, slice.ranges);
    counts = sumCounts(counts, await writeAudit(context, run, slice, results));
  }
  return addCounts(session, run.id, counts);
}
