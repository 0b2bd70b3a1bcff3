import type { Session, TextRow } from "../../database/session.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { requirePrimaryKey, splitRecordId } from "../record-id.js";
import { selectList } from "../search/search-records.js";
import { createDraft, type Draft } from "./draft.js";
import type { RecordKey } from "./record-key.js";
import { stageByKey } from "./staged-rows.js";

/** Reads `columns` from the record that each draft's key finds, as it is now. */
export async function readColumnsByKey(
  target: ClassDefinition,
  key: RecordKey,
  columns: readonly Column[],
  drafts: readonly Draft[],
  session: Session,
): Promise<Map<Draft, TextRow>> {
  const records = new Map<Draft, TextRow>();
  for (const { drafts: group, staged, joins } of stageByKey(target, key, drafts)) {
    const { rows } = await session.queryText(
      `select ${staged.place()}, ${selectList(columns)} from ${staged.sql} join ${target.relation} t on ${joins}`,
      staged.bindings.values,
    );
    for (const row of rows) {
      const draft = group[Number(row[0])];
      if (draft) records.set(draft, row.slice(1));
    }
  }
  return records;
}

/** Reads `columns` from the record with each ID. */
export async function readColumnsById(
  target: ClassDefinition,
  columns: readonly Column[],
  ids: readonly (string | null | undefined)[],
  session: Session,
): Promise<(TextRow | undefined)[]> {
  const key = { columns: requirePrimaryKey(target).primaryKey, named: false, bySubscription: false };
  const drafts = ids.map((id) => {
    if (!id) return undefined;
    const draft = createDraft({ values: [], position: 0 }, target.columns.length);
    const parts = splitRecordId(target, id);
    key.columns.forEach((column, index) => {
      draft.values[column.position] = parts[index];
    });
    return draft;
  });
  const records = await readColumnsByKey(
    target,
    key,
    columns,
    drafts.filter((draft) => draft !== undefined),
    session,
  );
  return drafts.map((draft) => draft && records.get(draft));
}
