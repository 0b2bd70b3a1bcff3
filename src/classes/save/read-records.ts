import type { Session, TextRow } from "../../database/session.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { selectList } from "../class-definition.js";
import { createDraft, type Draft } from "./draft.js";
import { primaryKeyOf, primaryKeyValues, type RecordKey } from "./record-key.js";
import { stageByKey } from "./staged-rows.js";

/** Reads a select list from the record `t` that each draft's key finds, as it is now. */
export async function readByKey(
  target: ClassDefinition,
  key: RecordKey,
  list: string,
  drafts: readonly Draft[],
  session: Session,
): Promise<Map<Draft, TextRow>> {
  const records = new Map<Draft, TextRow>();
  for (const { drafts: group, staged, joins } of stageByKey(target, key, drafts)) {
    const { rows } = await session.queryText(
      `select ${staged.place()}, ${list} from ${staged.sql} join ${target.relation} t on ${joins}`,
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
export function readColumnsById(
  target: ClassDefinition,
  columns: readonly Column[],
  ids: readonly (string | null | undefined)[],
  session: Session,
): Promise<(TextRow | undefined)[]> {
  return readById(target, selectList(columns), ids, session);
}

/** Reads a select list from the record `t` with each ID. */
export async function readById(
  target: ClassDefinition,
  list: string,
  ids: readonly (string | null | undefined)[],
  session: Session,
): Promise<(TextRow | undefined)[]> {
  const drafts = ids.map((id) =>
    id ? { ...createDraft({ values: [], position: 0 }, 0), keyValues: primaryKeyValues(target, id) } : undefined,
  );
  const given = drafts.filter((draft) => draft !== undefined);
  const records = await readByKey(target, primaryKeyOf(target), list, given, session);
  return drafts.map((draft) => draft && records.get(draft));
}
