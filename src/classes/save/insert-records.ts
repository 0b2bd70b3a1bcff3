import type { Session } from "../../database/session.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { SetFailure } from "../../dispatch/set-failure.js";
import { groupBy } from "../../group-by.js";
import { arrayLiteral } from "../../values/array-literal.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { recordIdSql } from "../record-id.js";
import { canCopy, copyRecords } from "./copy-records.js";
import type { Draft } from "./draft.js";
import { droppedByTrigger, skipped } from "./explain-refusal.js";
import { type OrderProbe, reportProbes } from "./order-probes.js";
import { StagedRows } from "./staged-rows.js";
import { newStampSql, wholeRecordSql } from "./write-trace.js";

/** Inserts the drafts in order, and reads `extras` from each new record. */
export async function insertRecords(
  target: ClassDefinition,
  drafts: readonly Draft[],
  probes: readonly OrderProbe[],
  extras: readonly Column[],
  context: CallContext,
): Promise<void> {
  const now = new Date().toISOString();
  for (const column of context.isUndo ? [] : [target.createdDate, target.updatedDate])
    if (column) for (const { values } of drafts) values[column.position] ??= now;
  const given = target.columns.filter((column) => !column.computed && drafts.some((draft) => isSet(draft, column)));
  // A default that cannot stand in a CASE is had only by leaving its column out, which takes a statement for each mix.
  const awkward = given.filter((column) => column.hasDefault && column.defaultSql === undefined);
  const mixOf = (draft: Draft): string => awkward.map((column) => (isSet(draft, column) ? "x" : "")).join();
  for (const group of awkward.length === 0 ? [drafts] : groupBy(drafts, mixOf).values()) {
    const columns = given.filter((column) => group.some((draft) => isSet(draft, column)));
    const returnsLittle = probes.length === 0 && extras.length === 0 && context.keeps !== "preview";
    const mixesDefaults = columns.some((column) => column.hasDefault && !group.every((draft) => isSet(draft, column)));
    if (returnsLittle && !mixesDefaults && canCopy(target, group, columns))
      await copyRecords(target, group, columns, context);
    else if (group.length > 0) await insertGroup(target, group, columns, probes, extras, context);
    // A rollback would not take this back.
    if (context.keeps === "preview") continue;
    for (const column of columns) if (column.sequence) await moveSequencePast(column, group, context.session);
  }
}

/** A blank takes the default of a NOT NULL column. */
function isSet(draft: Draft, column: Column): boolean {
  const value = draft.values[column.position];
  return value !== undefined && !(value === null && column.notNull && column.hasDefault);
}

async function insertGroup(
  target: ClassDefinition,
  drafts: readonly Draft[],
  columns: readonly Column[],
  probes: readonly OrderProbe[],
  extras: readonly Column[],
  context: CallContext,
): Promise<void> {
  const { session, order, keeps } = context;
  const staged = new StagedRows(drafts);
  if (columns.length === 0) staged.place();
  const values = columns.map((column) => {
    const set = column.defaultSql && staged.flag(`set_${column.position}`, (draft) => isSet(draft, column));
    const value = staged.value(column);
    return set ? `case when ${set} then ${value} else (${column.defaultSql})::${column.castType} end` : value;
  });
  // The real run will make up other IDs than its preview did.
  const madeUp = keeps === "preview" ? target.generatedKey.filter((column) => !columns.includes(column)) : [];
  const returned = [
    recordIdSql(target),
    newStampSql(target, context),
    keeps === "preview" ? wholeRecordSql(target, staged.bindings, madeUp) : "null",
    ...probes.map((probe) => probe.sql),
    ...extras.map((column) => `t.${column.sql}`),
  ];
  const { rows } = await session.queryText(
    `insert into ${target.relation} as t ${columns.length > 0 ? `(${columns.map((column) => column.sql).join(", ")})` : ""}
     ${columns.some((column) => column.alwaysIdentity) ? "overriding system value" : ""}
     select ${values.join(", ")} from ${staged.sql} returning ${returned.join(", ")}`,
    staged.bindings.values,
  );
  // Rows come back in the order in which they went in, so only a trigger that drops some can hide which is which.
  if (rows.length > 0 && rows.length < drafts.length) throw new SetFailure([], async () => droppedByTrigger(target));
  drafts.forEach((draft, place) => {
    const row = rows[place];
    draft.id = row?.[0] ?? null;
    draft.outcome = row
      ? {
          status: "Created",
          object: target.objectName,
          objectId: draft.id,
          isTrialId: madeUp.length > 0 || undefined,
          stamp: row[1],
          after: row[2],
        }
      : skipped(target, draft);
    if (row && probes.length > 0) reportProbes(probes, draft, undefined, row.slice(3), order);
    if (row && extras.length > 0) draft.stored = row.slice(3 + probes.length);
  });
}

/** Keeps the sequence from later making up a value that was inserted as given. */
async function moveSequencePast(column: Column, drafts: readonly Draft[], session: Session): Promise<void> {
  if (column.type.kind !== "integer") return;
  await session.query(
    `select setval($1, given.highest)
     from (select max(v) as highest from unnest($2::bigint[]) v) given, ${column.sequence} current
     where given.highest >= current.last_value`,
    [column.sequence, arrayLiteral(drafts.map((draft) => draft.values[column.position]))],
  );
}
