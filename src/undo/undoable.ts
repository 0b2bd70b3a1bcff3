import { auditsOnlyFailures } from "../audit/write-audit.js";
import { referrersOf } from "../classes/referrers.js";
import { mostCascaded } from "../classes/save/cascades.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { hooksFor } from "../plugins/save-hooks.js";
import { closingSignatures } from "../runs/closing-signatures.js";
import { type Run, requireWhole } from "../runs/run.js";
import { listNames } from "../signatures/names.js";
import { reverseOperations } from "./reversal.js";
import { changedSomethingSql } from "./stored-changes.js";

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
  status: string;
  rows: number;
  isKept: boolean;
  lostRecords: boolean;
  /** The classes of all the records that have a stamp, nested ones too. */
  stamped: string[] | null;
}

const talliesSql = `
  select object, status, sum(row_count)::int as rows,
    status <> 'Applied' and (status = 'Deleted' or stamped_columns is not null or changes is not null) as "isKept",
    coalesce(bool_or(array_to_string(changes, '') ~ '\\{"status":"(Applied"|Deleted","object":"Attachment")'
      or (status = 'Deleted' and object = 'Attachment')), false) as "lostRecords",
    (select array_agg(name) from json_object_keys(stamped_columns) name) as stamped
  from rowgate.audit_block
  where import_file_id = any($1) and ${changedSomethingSql} group by 1, 2, 4, 6`;

const beyondUndo = "mail, service calls, statements, plug-in operations and writes through a view cannot be taken back";

/** What an undo of these runs will leave, to be said before it starts. Throws if that is everything, or the caller may not. */
export async function whatStays(whole: Run, runs: readonly Run[], context: CallContext): Promise<string[]> {
  const tallies = await context.session.query<Tally>(talliesSql, [runs.map(({ id }) => id)]);
  const kept = tallies.filter(({ isKept }) => isKept);
  const unkept = tallies.reduce((sum, { rows, isKept }) => sum + (isKept ? 0 : rows), 0);
  if (unkept > 0 && kept.length === 0) throw cannotUndo(whole, `${beyondUndo}, and it did nothing else`);

  const warnings = unkept > 0 ? [`${unkept} of its rows will be Skipped: ${beyondUndo}.`] : [];
  if (tallies.some(({ lostRecords }) => lostRecords)) {
    warnings.push(
      "Some rows will fail, and stay as they are, because not all that they changed could be kept: an Attachment's content, " +
        `what a nested statement did, or a delete that reached more than ${mostCascaded} records or a table that is no readable class.`,
    );
  }
  for (const { object, status, stamped } of kept) {
    if (object && (await context.catalogue.find(object)))
      await context.runtime.dispatcher.resolve(
        { className: object, operation: reverseOperations[status] ?? "" },
        context,
      );
    for (const name of new Set([object ?? "", ...(stamped ?? [])]))
      warnings.push(...(await sideEffectsOf(name, context)));
  }
  for (const { template, plan, status } of runs) {
    const closing = status === "Complete" ? closingSignatures(template ?? {}) : [];
    if (closing.length > 0) warnings.push(`What ${listNames(closing)} did at the end is not taken back.`);
    if (plan?.created) warnings.push(`The table ${plan.created.className}, which the run made, stays.`);
  }
  return [...new Set(warnings)];
}

async function sideEffectsOf(name: string, context: CallContext): Promise<string[]> {
  const target = await context.catalogue.find(name);
  if (!target) return [];
  const cleared = (await referrersOf(target, context.session)).filter(({ clearsOnUpdate }) => clearsOnUpdate);
  return [
    ...(target.hasTriggers && !target.builtIn
      ? [
          `The triggers of ${name} fire again for the undo's writes, and what they do or did to other records is not taken back.`,
        ]
      : []),
    ...(hooksFor(target, context).some(({ afterSave }) => afterSave)
      ? [`What the after-save hook of ${name} did is not taken back.`]
      : []),
    ...cleared.map(
      ({ table }) => `What ON UPDATE cleared in ${table}, where a key of ${name} changed, is not taken back.`,
    ),
  ];
}
