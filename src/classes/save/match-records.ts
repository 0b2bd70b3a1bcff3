import { lockForTransaction } from "../../database/locks.js";
import type { Session, TextRow } from "../../database/session.js";
import { failed } from "../../dispatch/outcome.js";
import { RowgateError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { type ClassDefinition, type Column, isUnique } from "../class-definition.js";
import { recordIdSql } from "../record-id.js";
import type { Draft } from "./draft.js";
import { describeKey, type RecordKey } from "./record-key.js";
import { stageByKey } from "./staged-rows.js";
import { followSubscriptions } from "./subscriptions.js";

/**
 * Finds each draft's record, and reads `extras` from it. A draft whose key an earlier draft has too is left as it is,
 * since it must see what that one writes: the result gives each such draft the number of those before it.
 */
export async function matchRecords(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  extras: readonly Column[],
  session: Session,
): Promise<Map<Draft, number>> {
  const hasBlankPart = (draft: Draft): boolean => key.columns.some((column) => !draft.keyValues[column.position]);
  if (key.bySubscription || !isUnique(target, key.columns) || drafts.some(hasBlankPart)) {
    // With no index to refuse a second insert, two writers must not both find the key missing.
    await lockForTransaction(session, "classKeys", target.objectName);
  }
  const repeats = new Map<Draft, number>();
  if (key.identical) {
    await matchIdentical(target, key, drafts, extras, session);
    return repeats;
  }
  const findable = key.bySubscription ? await followSubscriptions(target, drafts, repeats, session) : drafts;

  for (const { drafts: group, staged, keyValues, joins } of stageByKey(target, key, findable)) {
    const place = staged.place();
    const { rows } = await session.queryText(
      `select ${place}, s.rowgate_repeat, t.rowgate_found, ${recordIdSql(target)}
         ${extras.map((column) => `, t.${column.sql}`).join("")}
       from (select *, row_number() over (partition by ${keyValues.join(", ")} order by ${place}) - 1 as rowgate_repeat
             from ${staged.sql}) s
       left join (select *, true as rowgate_found from ${target.relation}) t on ${joins} and s.rowgate_repeat = 0
       where t.rowgate_found or s.rowgate_repeat > 0`,
      staged.bindings.values,
    );
    for (const row of rows) {
      const draft = group[Number(row[0])];
      if (!draft) continue;
      if (row[1] !== "0") repeats.set(draft, Number(row[1]));
      else if (draft.matched) draft.outcome ??= failed(matchesSeveral(target, draft));
      else takeMatch(draft, row, 3);
    }
  }
  return repeats;
}

/** The second of two identical children is the second such record, so that both are kept and neither is added again. */
async function matchIdentical(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  extras: readonly Column[],
  session: Session,
): Promise<void> {
  for (const { drafts: group, staged, joins } of stageByKey(target, key, drafts)) {
    const list = [staged.place(), recordIdSql(target), ...extras.map((column) => `t.${column.sql}`)];
    const order = [staged.place(), ...target.primaryKey.map((column) => `t.${column.sql}`)];
    const sql = `select ${list.join(", ")} from ${staged.sql} join ${target.relation} t on ${joins} order by ${order.join(", ")}`;
    const found = await session.queryText(sql, staged.bindings.values);
    for (const [place, rows] of groupBy(found.rows, ([first]) => first)) {
      const draft = group[Number(place)];
      const row = draft && rows[draft.twinsBefore];
      if (draft && row) takeMatch(draft, row, 1);
    }
  }
}

function takeMatch(draft: Draft, row: TextRow, idAt: number): void {
  draft.matched = true;
  draft.id = row[idAt] ?? null;
  draft.stored = row.length > idAt + 1 ? row.slice(idAt + 1) : undefined;
}

function matchesSeveral(target: ClassDefinition, draft: Draft): RowgateError {
  return new RowgateError("record_refused", {
    message: `More than one ${target.name} has ${describeKey(draft)}, so there is no telling which is meant.`,
    hint: "Merge those records, or use a key that tells them apart.",
  });
}
