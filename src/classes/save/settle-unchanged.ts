import type { CallContext } from "../../dispatch/call-context.js";
import type { ClassDefinition } from "../class-definition.js";
import { recordIdSql } from "../record-id.js";
import type { Draft } from "./draft.js";
import type { RecordKey } from "./record-key.js";
import { stageByKey } from "./staged-rows.js";
import { changesOf } from "./update-records.js";

/**
 * Finds and compares in one statement, for a set that is expected to change little, and marks as Unchanged each draft whose
 * record already has its values. The others are left to be matched as usual. Needs a unique key and a primary key.
 */
export async function settleUnchanged(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  for (const { drafts: group, staged, joins } of stageByKey(target, key, drafts)) {
    const differs = changesOf(target, key, group, staged, context).map((change) => change.differs);
    const place = staged.place();
    // As one value: a row each takes longer to receive than the comparison does.
    const found = await context.session.queryText(
      `select json_agg(case when ${[...differs, "false"].join(" or ")} then null else ${place} end),
         json_agg(${recordIdSql(target)})
       from ${staged.sql} join ${target.relation} t on ${joins}`,
      staged.bindings.values,
    );
    const places: (number | null)[] = JSON.parse(found.rows[0]?.[0] ?? "[]");
    const ids: string[] = JSON.parse(found.rows[0]?.[1] ?? "[]");
    // Where one row changes a record, another with the same key must be compared with what that one leaves.
    const changing = new Set(ids.filter((_, index) => places[index] === null));
    for (const [index, id] of ids.entries()) {
      const draft = changing.has(id) ? undefined : group[places[index] ?? -1];
      if (!draft) continue;
      draft.matched = true;
      draft.id = id;
      draft.outcome = { status: "Unchanged", object: target.objectName, objectId: id };
    }
  }
}
