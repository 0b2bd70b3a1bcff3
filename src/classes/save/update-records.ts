import type { Bindings } from "../../database/sql-text.js";
import type { CallContext } from "../../dispatch/call-context.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import type { Draft } from "./draft.js";
import { skipped } from "./insert-records.js";
import { type OrderProbe, reportProbes } from "./order-probes.js";
import { primaryKeyOf, primaryKeyValues, type RecordKey } from "./record-key.js";
import { hasLooseOrNoEquality, type KeyedGroup, stageByKey } from "./staged-rows.js";

type IsGiven = (draft: Draft, column: Column) => boolean;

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
  const keepsBlanks = context.template?.Blank === "Keep";
  const isGiven: IsGiven = ({ values }, { position }) =>
    values[position] !== undefined && !(keepsBlanks && values[position] === null);
  const fixed = [...key.columns, ...target.primaryKey];
  const columns = target.columns.filter(
    (column) =>
      !column.computed &&
      !column.alwaysIdentity &&
      !fixed.includes(column) &&
      drafts.some((draft) => isGiven(draft, column)),
  );
  if (columns.length === 0) return;

  for (const group of stageByKey(target, key, drafts)) {
    const sql = updateSql(target, group, columns, probes, isGiven);
    const { rows } = await context.session.queryText(sql, group.staged.bindings.values);
    for (const row of rows) {
      const draft = group.drafts[Number(row[0])];
      if (!draft) continue;
      if (row[1] === null) {
        draft.outcome = skipped(target, draft);
        continue;
      }
      draft.outcome = { status: "Updated", object: target.objectName, objectId: draft.id, before: row[2] };
      if (probes.length > 0) reportProbes(probes, draft, row.slice(3), row.slice(3 + probes.length), context.order);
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

/** Returns, for each record that differed: its place, whether it was written, its earlier values, and the probes twice.
 * Locking would hide the records that a row-level policy keeps from being updated. */
function updateSql(
  target: ClassDefinition,
  { staged, joins }: KeyedGroup,
  columns: readonly Column[],
  probes: readonly OrderProbe[],
  isGiven: IsGiven,
): string {
  const place = staged.place();
  const changes = columns.map((column) => {
    const given = staged.flag(`given_${column.position}`, (draft) => isGiven(draft, column));
    const value = staged.value(column);
    const differs = `(${given ? `${given} and ` : ""}${differsSql(column, value)})`;
    return { column, value, differs, flag: `rowgate_differs_${column.position}` };
  });
  const earlierValues = changes.map(
    ({ column, differs }) => `case when ${differs} then ${earlierValueSql(column, staged.bindings)} end`,
  );
  const probed = (prefix: string): string => probes.map(({ sql }, index) => `, ${sql} as ${prefix}_${index}`).join("");
  const probeNames = (prefix: string): string => probes.map((_, index) => `, ${prefix}_${index}`).join("");
  const assignments = changes.map(
    ({ column, value, flag }) =>
      `${column.sql} = case when s.${flag} then ${value} else t.${column.sql}::${column.castType} end`,
  );
  return `
    with changing as materialized (
      select s.*, ${changes.map(({ differs, flag }) => `${differs} as ${flag}`).join(", ")},
        ${jsonObjectSql(earlierValues)} as rowgate_before ${probed("rowgate_was")}
      from ${staged.sql} join ${target.relation} t on ${joins}
      where ${changes.map(({ differs }) => differs).join(" or ")}
      ${target.isView || target.hasRowSecurity ? "" : "for no key update of t"}),
    changed as (
      update ${target.relation} t set ${assignments.join(", ")} from changing s where ${joins}
      returning ${place}, true as rowgate_written ${probed("rowgate_is")})
    select rowgate_place, rowgate_written, rowgate_before ${probeNames("rowgate_was")} ${probeNames("rowgate_is")}
    from changing full join changed using (rowgate_place)`;
}

/** Text is compared byte by byte, so a change of case counts in any collation. A stored `''` is as blank as NULL. */
function differsSql(column: Column, value: string): string {
  const stored = `t.${column.sql}`;
  const { kind } = column.type;
  if (kind === "text") return `coalesce(${stored}::text, '') collate "C" <> coalesce(${value}::text, '')`;
  if (hasLooseOrNoEquality(column)) return `${stored}::text collate "C" is distinct from ${value}::text`;
  return `${stored}::${column.castType} is distinct from ${value}`;
}

/** `"Name":"value"`, with the value as text so that no number passes through a float. */
export function earlierValueSql(column: Column, bindings: Bindings): string {
  return `${bindings.bind(`${JSON.stringify(column.name)}:`)}::text || coalesce(to_json(t.${column.sql}::text)::text, 'null')`;
}

/** A JSON object of those members that are not NULL. A function could take no more than 100 of them. */
export function jsonObjectSql(members: readonly string[]): string {
  return `'{' || array_to_string(array[${members.join(", ")}]::text[], ',') || '}'`;
}
