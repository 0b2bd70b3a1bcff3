import { type ClassDefinition, selectList, visibleColumns } from "../../classes/class-definition.js";
import { parameterConverter } from "../../classes/convert-value.js";
import { recordIdSql, splitRecordId } from "../../classes/record-id.js";
import { readById } from "../../classes/save/read-records.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { problemsOf, quoteValue, RowgateError } from "../../errors.js";
import { displayText } from "../../output/display-value.js";
import { looseName } from "../../signatures/names.js";
import { fillPattern, parseTextPattern, patternBinder } from "../../signatures/substitution.js";
import type { Escape } from "../cell-escapes.js";

/** A record, as placeholders see it. */
export interface MergeRecord {
  readonly name: string;
  readonly id: string | undefined;
  readonly columns: readonly string[];
  readonly cells: readonly (string | null)[];
}

export const noRecord: MergeRecord = { name: "a message with no Object", id: undefined, columns: [], cells: [] };

/** Reads the records with these IDs in one statement. One that is missing, or that no such ID can name, is left out. */
export async function readMergeRecords(
  target: ClassDefinition,
  ids: readonly string[],
  { session }: CallContext,
): Promise<Map<string, MergeRecord>> {
  const converters = target.primaryKey.map(({ type }) =>
    parameterConverter({ name: "ObjectID", comparison: "=" }, type),
  );
  const spelt = new Map<string, string>();
  for (const id of ids) {
    problemsOf(() => {
      const parts = splitRecordId(target, id).map((part, index) => converters[index]?.(part));
      spelt.set(id, parts.length === 1 ? (parts[0] ?? "") : JSON.stringify(parts));
    });
  }
  const visible = visibleColumns(target);
  const names = visible.map(({ name }) => name);
  const columns = names.some((name) => looseName(name) === "id") ? names : [...names, "ID"];
  const rows = await readById(target, `${selectList(visible)}, ${recordIdSql(target)}`, [...spelt.values()], session);
  const records = new Map<string, MergeRecord>();
  for (const [index, given] of [...spelt.keys()].entries()) {
    const row = rows[index];
    const cells = row?.map((text, place) =>
      text === null || !visible[place] ? text : displayText(visible[place].type, text),
    );
    if (cells) records.set(given, { name: target.objectName, id: cells.at(-1) ?? given, columns, cells });
  }
  return records;
}

/** The ID as the table spells it, of a record that must exist. */
export async function requireRecordId(target: ClassDefinition, id: string, context: CallContext): Promise<string> {
  const found = (await readMergeRecords(target, [id], context)).get(id)?.id;
  if (found) return found;
  throw new RowgateError("not_found", { message: `No ${target.name} has the ID ${quoteValue(id)}.` });
}

/** Fills the `{Field}` placeholders of a template's text, once. */
export function merge(text: string, { name, columns, cells }: MergeRecord, escapeValue?: Escape): string {
  const pattern = patternBinder(columns, name)(parseTextPattern(text));
  const cellAt = (position: number): string => {
    const cell = cells[position] ?? "";
    return escapeValue ? escapeValue(cell) : cell;
  };
  return String(fillPattern(pattern, cellAt) ?? "");
}
