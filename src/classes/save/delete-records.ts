import type { CallContext } from "../../dispatch/call-context.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import type { Draft } from "./draft.js";
import { skipped } from "./explain-refusal.js";
import { primaryKeyOf, primaryKeyValues, type RecordKey } from "./record-key.js";
import { stageByKey } from "./staged-rows.js";
import { earlierStampSql, wholeRecordSql } from "./write-trace.js";

/** Deletes each matched draft's record, keeping all its values, and reads `extras` from it. */
export async function deleteRecords(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  extras: readonly Column[],
  context: CallContext,
): Promise<void> {
  const byId = key.identical && target.primaryKey.length > 0;
  if (byId) for (const draft of drafts) draft.keyValues = primaryKeyValues(target, draft.id ?? "");
  for (const { drafts: group, staged, joins } of stageByKey(target, byId ? primaryKeyOf(target) : key, drafts)) {
    const returned = [
      staged.place(),
      wholeRecordSql(target, staged.bindings),
      earlierStampSql(target, context),
      ...extras.map((column) => `t.${column.sql}`),
    ];
    const { rows } = await context.session.queryText(
      `delete from ${target.relation} t using ${staged.sql} where ${joins} returning ${returned.join(", ")}`,
      staged.bindings.values,
    );
    for (const row of rows) {
      const draft = group[Number(row[0])];
      if (!draft) continue;
      draft.outcome = {
        status: "Deleted",
        object: target.objectName,
        objectId: draft.id,
        before: row[1],
        earlierStamp: row[2],
      };
      draft.stored = row.slice(3);
    }
  }
  for (const draft of drafts) draft.outcome ??= skipped(target, draft);
}
