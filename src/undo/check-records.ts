import type { ClassDefinition, Column } from "../classes/class-definition.js";
import { stampedColumns, stampSql } from "../classes/record-stamp.js";
import { stageByKey } from "../classes/save/staged-rows.js";
import type { Session } from "../database/session.js";
import { groupBy } from "../group-by.js";
import { arrayLiteral } from "../values/array-literal.js";
import { stampsStoodFor } from "./restored-records.js";
import { type Reversal, undoKeyOf } from "./reversal.js";

/** Why a record is not as its run left it. A record with no primary key that has changed can only be `gone`. */
type Difference = "changed" | "gone";

/** Locks the records that were created or updated, and returns those that are no longer as they were left. */
export async function checkRecords(
  reversals: readonly Reversal[],
  session: Session,
): Promise<Map<Reversal, Difference>> {
  const differences = new Map<Reversal, Difference>(reversals.map((each) => [each, "gone"]));
  for (const [target, own] of groupBy(reversals, (each) => each.target)) {
    const check = target.primaryKey.length > 0 ? checkByKey : checkByStamp;
    await check(target, own, differences, session);
  }
  return differences;
}

/** A value in a column that was added after the run is a later change too. */
function currentStampSql(target: ClassDefinition, stamped: readonly Column[]): string {
  const added = stampedColumns(target).filter((each) => !stamped.includes(each) && !each.hasDefault && !each.computed);
  return `case when ${[...added.map(({ sql }) => `t.${sql} is null`), "true"].join(" and ")} then ${stampSql(stamped)} end`;
}

async function checkByKey(
  target: ClassDefinition,
  reversals: readonly Reversal[],
  differences: Map<Reversal, Difference>,
  session: Session,
): Promise<void> {
  const differing = new Map<Reversal, string>();
  for (const [stamped, own] of groupBy(reversals, (each) => each.stamped)) {
    const byDraft = new Map(own.map((each) => [each.draft, each]));
    for (const { drafts, staged, joins } of stageByKey(target, undoKeyOf(target), [...byDraft.keys()])) {
      const { rows } = await session.queryText(
        `select ${staged.place()}, ${currentStampSql(target, stamped)}
         from ${staged.sql} join ${target.relation} t on ${joins} for update of t`,
        staged.bindings.values,
      );
      for (const [place, stamp] of rows) {
        const draft = drafts[Number(place)];
        const reversal = draft && byDraft.get(draft);
        if (!reversal) continue;
        if (stamp === reversal.change.stamp) differences.delete(reversal);
        else differences.set(reversal, "changed");
        if (stamp && stamp !== reversal.change.stamp) differing.set(reversal, stamp);
      }
    }
  }
  const ids = [...differing.keys()].map(({ change }) => change.objectId ?? "");
  const stoodFor = ids.length > 0 ? await stampsStoodFor(target, ids, session) : undefined;
  for (const [reversal, stamp] of differing) {
    const { objectId, stamp: wanted } = reversal.change;
    if (stoodFor?.(objectId ?? "", stamp).has(wanted ?? "")) differences.delete(reversal);
  }
}

/** Records with the same values are interchangeable, so each reversal takes one of them. */
async function checkByStamp(
  target: ClassDefinition,
  reversals: readonly Reversal[],
  differences: Map<Reversal, Difference>,
  session: Session,
): Promise<void> {
  const positions = undoKeyOf(target).columns.map(({ position }) => position);
  const taken = new Set<string>();
  for (const [stamped, own] of groupBy(reversals, (each) => each.stamped)) {
    const { rows } = await session.queryText(
      `select ${stampSql(stamped)}, t.tableoid, t.ctid from ${target.relation} t
       where ${currentStampSql(target, stamped)} = any($1::bigint[]) for update of t`,
      [arrayLiteral(own.map(({ change }) => change.stamp))],
    );
    const records = groupBy(
      rows.filter((row) => !taken.has(row.join())),
      ([stamp]) => stamp,
    );
    for (const reversal of own) {
      const record = records.get(reversal.change.stamp)?.pop();
      if (!record) continue;
      for (const [index, position] of positions.entries()) reversal.draft.keyValues[position] = record[index + 1];
      taken.add(record.join());
      differences.delete(reversal);
    }
  }
}
