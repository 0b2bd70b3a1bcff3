import type { CallContext } from "../../dispatch/call-context.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import type { Draft } from "./draft.js";
import { skipped } from "./explain-refusal.js";
import { type OrderProbe, reportProbes } from "./order-probes.js";
import { primaryKeyOf, primaryKeyValues, type RecordKey } from "./record-key.js";
import { hasLooseOrNoEquality, type KeyedGroup, type StagedRows, stageByKey } from "./staged-rows.js";
import { earlierStampSql, jsonObjectSql, memberSql, newStampSql } from "./write-trace.js";

interface ColumnChange {
  readonly column: Column;
  /** SQL for the staged value, and for whether it differs from the record `t`'s. */
  readonly value: string;
  readonly differs: string;
}

/** Stages each column that an update of these drafts could change. */
export function changesOf(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  staged: StagedRows,
  { template }: CallContext,
): ColumnChange[] {
  const keepsBlanks = template?.Blank === "Keep";
  const fixed = [...key.columns, ...target.primaryKey];
  return target.columns.flatMap((column) => {
    const isGiven = ({ values }: Draft): boolean =>
      values[column.position] !== undefined && !(keepsBlanks && values[column.position] === null);
    if (column.computed || column.alwaysIdentity || fixed.includes(column) || !drafts.some(isGiven)) return [];
    const given = staged.flag(`given_${column.position}`, isGiven);
    const value = staged.value(column);
    return [{ column, value, differs: `(${given ? `${given} and ` : ""}${differsSql(column, value)})` }];
  });
}

/** Writes what differs in each matched draft. A record that would not change is neither written nor locked. */
export async function updateRecords(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  probes: readonly OrderProbe[],
  context: CallContext,
): Promise<void> {
  for (const draft of drafts) draft.outcome = { status: "Unchanged", object: target.objectName, objectId: draft.id };
  if (key.identical) return updateLinks(target, drafts, probes, context);
  for (const group of stageByKey(target, key, drafts)) {
    const changes = changesOf(target, key, group.drafts, group.staged, context);
    if (changes.length === 0) continue;
    const sql = updateSql(target, group, changes, probes, context);
    const { rows } = await context.session.queryText(sql, group.staged.bindings.values);
    for (const row of rows) {
      const draft = group.drafts[Number(row[0])];
      if (!draft) continue;
      if (row[1] === null) {
        draft.outcome = skipped(target, draft);
        continue;
      }
      const [, , before, after, stamp, earlierStamp] = row;
      draft.outcome = {
        status: "Updated",
        object: target.objectName,
        objectId: draft.id,
        before,
        after,
        stamp,
        earlierStamp,
      };
      if (probes.length > 0) reportProbes(probes, draft, row.slice(6), row.slice(6 + probes.length), context.order);
    }
  }
}

/** A record that was found by all its values can differ only in a link to a record that was made for it since. */
async function updateLinks(
  target: ClassDefinition,
  drafts: readonly Draft[],
  probes: readonly OrderProbe[],
  context: CallContext,
): Promise<void> {
  const linking = drafts.filter(({ unkeyed, id }) => unkeyed && id !== null);
  for (const draft of linking) draft.keyValues = primaryKeyValues(target, draft.id ?? "");
  if (linking.length > 0) await updateRecords(target, primaryKeyOf(target), linking, probes, context);
}

/**
 * Returns, for each record that differed: its place, whether it was written, its values and stamps, and the probes twice.
 * Under row-level security it does not lock, which would hide the records that a policy keeps from being updated.
 */
function updateSql(
  target: ClassDefinition,
  { staged, joins }: KeyedGroup,
  given: readonly ColumnChange[],
  probes: readonly OrderProbe[],
  context: CallContext,
): string {
  const place = staged.place();
  const changes = [...given, ...updatedDateChange(target, given, staged, context)].map((change) => ({
    ...change,
    flag: `rowgate_differs_${change.column.position}`,
  }));
  const earlierValues = changes.map(
    ({ column, differs }) => `case when ${differs} then ${memberSql(column, staged.bindings)} end`,
  );
  const newValues = (): string[] =>
    changes.map(({ column, flag }) => `case when s.${flag} then ${memberSql(column, staged.bindings)} end`);
  const probed = (prefix: string): string => probes.map(({ sql }, index) => `, ${sql} as ${prefix}_${index}`).join("");
  const probeNames = (prefix: string): string => probes.map((_, index) => `, ${prefix}_${index}`).join("");
  const assignments = changes.map(
    ({ column, value, flag }) =>
      `${column.sql} = case when s.${flag} then ${value} else t.${column.sql}::${column.castType} end`,
  );
  return `
    with changing as materialized (
      select s.*, ${changes.map(({ differs, flag }) => `${differs} as ${flag}`).join(", ")},
        ${jsonObjectSql(earlierValues)} as rowgate_before, ${earlierStampSql(target, context)} as rowgate_earlier
        ${probed("rowgate_was")}
      from ${staged.sql} join ${target.relation} t on ${joins}
      where ${given.map(({ differs }) => differs).join(" or ")}
      ${target.isView || target.hasRowSecurity ? "" : "for no key update of t"}),
    changed as (
      update ${target.relation} t set ${assignments.join(", ")} from changing s where ${joins}
      returning ${place}, true as rowgate_written, ${newStampSql(target, context)} as rowgate_stamp,
        ${context.keeps === "preview" ? jsonObjectSql(newValues()) : "null"} as rowgate_after ${probed("rowgate_is")})
    select rowgate_place, rowgate_written, rowgate_before, rowgate_after, rowgate_stamp, rowgate_earlier
      ${probeNames("rowgate_was")} ${probeNames("rowgate_is")}
    from changing full join changed using (rowgate_place)`;
}

/** It goes with any other change, and is none by itself. */
function updatedDateChange(
  { updatedDate: column }: ClassDefinition,
  given: readonly ColumnChange[],
  { bindings }: StagedRows,
  { isUndo }: CallContext,
): ColumnChange[] {
  if (!column || isUndo || given.some((change) => change.column === column)) return [];
  return [{ column, value: `${bindings.bind(new Date().toISOString())}::text::${column.castType}`, differs: "true" }];
}

/** Text is compared byte by byte, so a change of case counts in any collation. A stored `''` is as blank as NULL. */
function differsSql(column: Column, value: string): string {
  const stored = `t.${column.sql}`;
  const { kind } = column.type;
  if (kind === "text") return `coalesce(${stored}::text, '') collate "C" <> coalesce(${value}::text, '')`;
  if (hasLooseOrNoEquality(column)) return `${stored}::text collate "C" is distinct from ${value}::text`;
  return `${stored}::${column.castType} is distinct from ${value}`;
}
