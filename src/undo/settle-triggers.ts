import type { Column } from "../classes/class-definition.js";
import { primaryKeyOf, primaryKeyValues } from "../classes/save/record-key.js";
import { stageByKey } from "../classes/save/staged-rows.js";
import { changesOf, updateRecords } from "../classes/save/update-records.js";
import type { CallContext } from "../dispatch/call-context.js";
import { groupBy } from "../group-by.js";
import { listNames } from "../signatures/names.js";
import { describeRecord, type Reversal, recordOf, refusal } from "./reversal.js";

const isTime = ({ type }: Column): boolean => type.kind === "timestamp" || type.kind === "timestamptz";

/**
 * Puts right what triggers did to the values that were just restored, as when children that come back add to a total that
 * came back too. A row is refused if a trigger insists, unless only on a time.
 */
export async function settleTriggers(reversals: readonly Reversal[], context: CallContext): Promise<void> {
  const earliest = new Map(reversals.filter(recordOf).map((each) => [recordOf(each), each]));
  const restored = [...earliest.values()].filter(({ change }) => change.status !== "Created");
  const differing = await differingColumns(restored, context);
  const beyondTimes = (found: Map<Reversal, Column[]>): Reversal[] =>
    [...found].flatMap(([each, columns]) => (columns.every(isTime) ? [] : [each]));
  // Another row's trigger may have had good reason.
  if (context.order.active && beyondTimes(differing).length > 0) throw refusal(beyondTimes(differing), "");

  for (const [target, own] of groupBy([...differing.keys()], (each) => each.target))
    await updateRecords(target, primaryKeyOf(target), own.map(byId), [], context);
  const insisted = await differingColumns([...differing.keys()], context);
  const [first, ...others] = beyondTimes(insisted);
  if (!first) return;
  const names = listNames((insisted.get(first) ?? []).filter((column) => !isTime(column)).map(({ name }) => name));
  throw refusal(
    [first, ...others],
    `${describeRecord(first)} cannot be restored: a trigger changes the earlier value of ${names}.`,
  );
}

function byId({ draft, target, change }: Reversal): Reversal["draft"] {
  return { ...draft, keyValues: primaryKeyValues(target, change.objectId ?? "") };
}

async function differingColumns(
  reversals: readonly Reversal[],
  context: CallContext,
): Promise<Map<Reversal, Column[]>> {
  const differing = new Map<Reversal, Column[]>();
  for (const [target, own] of groupBy(reversals, (each) => each.target)) {
    const byDraft = new Map(own.map((each) => [byId(each), each]));
    for (const { drafts, staged, joins } of stageByKey(target, primaryKeyOf(target), [...byDraft.keys()])) {
      const changes = changesOf(target, primaryKeyOf(target), drafts, staged, context);
      const list = [staged.place(), ...changes.map(({ differs }) => differs)];
      const sql = `select ${list.join(", ")} from ${staged.sql} join ${target.relation} t on ${joins}`;
      for (const [place, ...flags] of (await context.session.queryText(sql, staged.bindings.values)).rows) {
        const draft = drafts[Number(place)];
        const reversal = draft && byDraft.get(draft);
        const columns = changes.filter((_, index) => flags[index] === "t").map(({ column }) => column);
        if (reversal && columns.length > 0) differing.set(reversal, columns);
      }
    }
  }
  return differing;
}
