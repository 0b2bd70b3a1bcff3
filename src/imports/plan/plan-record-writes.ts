import type { Catalogue } from "../../classes/catalogue.js";
import { type ClassDefinition, type Column, findReference } from "../../classes/class-definition.js";
import { collidesWithWriteParameter, writtenColumn } from "../../classes/save/bind-write.js";
import { labelLookup } from "../../classes/save/lookups.js";
import { parseKey } from "../../classes/save/record-key.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { type RowSource, usedColumns } from "../../runs/call-plan.js";
import { listNames, looseName } from "../../signatures/names.js";
import type { PlanRequest } from "../import-engine.js";
import { type Destinations, type Mapping, mapColumns } from "./map-columns.js";

/** Maps a file's columns to those of a table, and adds the `Key`. `explained` gains the columns that were warned of. */
export async function planRecordWrites(
  target: ClassDefinition,
  request: PlanRequest,
  rows: RowSource,
  explained: Set<number>,
  catalogue: Catalogue,
): Promise<Mapping[]> {
  const all = mapColumns(request.template, rows, await recordDestinations(target, rows.columns, catalogue));
  const columnOf = ({ parameter }: Mapping): Column | undefined =>
    writtenColumn(target, parameter.name) ?? findReference(target, parameter.name)?.column;
  const keyList = request.template.Key?.map((name) => destinationOfKey(name, target, all)).join(",");
  const key = keyList === undefined ? undefined : parseKey(target, keyList);

  const needed = key?.bySubscription ? [undefined] : (key?.columns ?? []);
  for (const column of needed) {
    const isGiven = (mapping: Mapping): boolean =>
      column
        ? columnOf(mapping) === column ||
          (mapping.parameter.name.startsWith(`${column.name.replace(/_?id$/i, "")}_`) && mapping.mapped)
        : mapping.parameter.name === "SubscriberID";
    if (!all.some(isGiven)) throw keyColumnMissing(column?.name ?? "SubscriberID", rows);
  }

  const hasOtherKey =
    key !== undefined ||
    all.some(({ parameter }) => looseName(parameter.name) === "subscriberid") ||
    (target.configuredKey.length > 0 &&
      target.configuredKey.every((column) => all.some((each) => columnOf(each) === column)));
  const usedByMap = usedColumns({ rules: all.filter(({ mapped }) => mapped).map(({ rule }) => rule) });
  const mappings = all.filter((mapping) => {
    const column = columnOf(mapping);
    const [position] = mapping.rule.value;
    if (mapping.mapped || !column || typeof position !== "number" || key?.columns.includes(column)) return true;
    const isOurKey = target.generatedKey.includes(column);
    if (!isOurKey && !column.computed && !column.alwaysIdentity) return true;
    explained.add(position);
    if (usedByMap.has(position) || request.table.columns[position]?.profile.values === 0) return false;
    const header = quoteValue(rows.columns[position] ?? "");
    if (isOurKey && !hasOtherKey) throw foreignIds(header, target, column, rows);
    request.warn(
      `Column ${header} was not imported: the database ${isOurKey ? "makes up" : "computes"} ${target.name}.${column.name}.`,
    );
    return false;
  });
  if (keyList === undefined) return mappings;
  return [{ parameter: { name: "Key", comparison: "=" }, rule: { value: [keyList] }, mapped: true }, ...mappings];
}

export async function recordDestinations(
  target: ClassDefinition,
  headers: readonly string[],
  catalogue: Catalogue,
): Promise<Destinations> {
  const nameOf = (column: Column): string =>
    collidesWithWriteParameter(target, column) ? `${target.name}.${column.name}` : column.name;
  const labels = new Set<string>();
  for (const header of headers) if (await labelLookup(header, target, catalogue)) labels.add(header);
  const other = (name: string): string | undefined => {
    if (looseName(name) === "subscriberid" && target.primaryKey.length > 0) return "SubscriberID";
    return findReference(target, name)?.column.name.replace(/[\s_-]*id$/i, "");
  };
  return {
    ofHeader(header) {
      // XML gives nested values as `Address/City`, which a column may be called without the slash.
      const column = target.columnIndex.find(header) ?? target.columnIndex.find(header.replace(/[/@]/g, ""));
      if (column) return nameOf(column);
      return labels.has(header) || !findReference(target, header) ? other(header) : undefined;
    },
    ofMapEntry(name) {
      const column = target.columnIndex.find(name) ?? writtenColumn(target, name);
      return column ? nameOf(column) : (other(name) ?? name);
    },
  };
}

/** A key may also be named as the file names it. */
function destinationOfKey(name: string, target: ClassDefinition, mappings: readonly Mapping[]): string {
  if (writtenColumn(target, name) || findReference(target, name)) return name;
  return (
    mappings.find(({ parameter }) => looseName(parameter.source ?? "") === looseName(name))?.parameter.name ?? name
  );
}

export function keyColumnMissing(name: string, rows: RowSource): RowgateError {
  return new RowgateError("key_column_missing", {
    message: `${rows.name} has no ${quoteValue(name)} column, which is the key (it has ${listNames(rows.columns)}).`,
    hint: "Name one of those in --key, or map the key in a template.",
  });
}

function foreignIds(header: string, target: ClassDefinition, column: Column, rows: RowSource): RowgateError {
  return new RowgateError("file_ambiguous", {
    message: `The column ${header} of ${rows.name} is named like the generated key of ${target.name}, but its values may be the sender's own.`,
    hint: `Pass --key ${column.name} if they are this table's, or --key with the columns that identify a record.`,
  });
}
