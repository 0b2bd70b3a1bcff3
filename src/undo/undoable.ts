import { auditsOnlyFailures } from "../audit/record-results.js";
import { mostCascaded } from "../classes/save/cascades.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { hooksFor } from "../plugins/save-hooks.js";
import { closingSignatures } from "../runs/end-run.js";
import { type Run, requireWhole } from "../runs/run.js";
import { listNames } from "../signatures/names.js";

export function cannotUndo(run: Run, reason: string, hint?: string): RowgateError {
  return new RowgateError("wrong_status", { message: `ImportFile ${run.id} cannot be undone: ${reason}.`, hint });
}

/** Throws for a run that did not keep what an undo needs. */
export function requireUndoable(run: Run, context: CallContext): void {
  const { dryRun, packageName, kind } = requireWhole(run, context.caller).request;
  if (dryRun) throw cannotUndo(run, "it is a preview, which changed nothing");
  if (packageName !== undefined) throw cannotUndo(run, "it installed a package");
  if (!run.plan || !auditsOnlyFailures(run, context)) return;
  throw kind === "apply"
    ? cannotUndo(run, "an Apply keeps audit rows for failures only", "To be able to undo, use Batch, or --audit.")
    : cannotUndo(run, `the ${run.plan.engine} engine keeps no account of the rows that succeed`);
}

interface Tally {
  object: string | null;
  rows: number;
  isKept: boolean;
  lostRecords: boolean;
}

/** What an undo of these runs will leave, to be said before it starts. Throws if that is everything. */
export async function whatStays(whole: Run, runs: readonly Run[], context: CallContext): Promise<string[]> {
  const tallies = await context.session.query<Tally>(
    `select object, sum(row_count)::int as rows, status <> 'Applied' and (status = 'Deleted' or stamped_columns is not null or changes is not null) as "isKept",
       coalesce(bool_or(strpos(array_to_string(changes, ''), '{"status":"Applied"') > 0), false) as "lostRecords"
     from rowgate.audit_block where import_file_id = any($1) and status not in ('Unchanged', 'Skipped', 'Failed') group by 1, 3`,
    [runs.map(({ id }) => id)],
  );
  const unkept = tallies.reduce((sum, { rows, isKept }) => sum + (isKept ? 0 : rows), 0);
  const beyondUndo =
    "mail, service calls, statements, plug-in operations and writes through a view cannot be taken back";
  if (unkept > 0 && tallies.every(({ isKept }) => !isKept))
    throw cannotUndo(whole, `${beyondUndo}, and it did nothing else`);

  const warnings = unkept > 0 ? [`${unkept} of its rows will be Skipped: ${beyondUndo}.`] : [];
  if (tallies.some(({ lostRecords }) => lostRecords)) {
    warnings.push(
      `Some deleted records will not come back: each took with it more than ${mostCascaded} others, or records of a table that is no class.`,
    );
  }
  for (const name of new Set(tallies.flatMap(({ object, isKept }) => (object && isKept ? [object] : [])))) {
    const target = await context.catalogue.find(name);
    if (target?.hasTriggers && !target.builtIn)
      warnings.push(`The triggers of ${name} fire again, and what they did to other records is not taken back.`);
    if (target && hooksFor(target, context).some(({ afterSave }) => afterSave))
      warnings.push(`What the after-save hook of ${name} did is not taken back.`);
  }
  for (const { template, plan, status } of runs) {
    const closing = status === "Complete" ? closingSignatures(template ?? {}) : [];
    if (closing.length > 0) warnings.push(`What ${listNames(closing)} did at the end is not taken back.`);
    if (plan?.created) warnings.push(`The table ${plan.created.className}, which the run made, stays.`);
  }
  return [...new Set(warnings)];
}
