import { seesOnlyOwn } from "../../access/principal.js";
import { splitEntryKey } from "../../configuration/entry-store.js";
import type { Bindings } from "../../database/sql-text.js";
import { escapeLike } from "../../database/sql-text.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { type Comparison, isBlank, type Parameter, textOf, type Value } from "../../signatures/call.js";
import { looseName, NameIndex, suggestNames } from "../../signatures/names.js";
import { arrayLiteral } from "../../values/array-literal.js";
import type { Catalogue } from "../catalogue.js";
import { type ClassDefinition, type Column, findColumn, unknownColumn } from "../class-definition.js";
import { describeParameter, parameterConverter, withoutLimits } from "../convert-value.js";
import { requirePrimaryKey, splitRecordId } from "../record-id.js";

/** A parameter that narrows a search: by one column, or by the whole primary key. */
export interface Filter {
  readonly parameter: Parameter;
  readonly columns: readonly Column[];
  readonly isId: boolean;
}

export interface FilterValue {
  readonly filter: Filter;
  readonly value: Value;
}

export function bindFilter(parameter: Parameter, target: ClassDefinition, ownNames: readonly string[]): Filter {
  const isId = looseName(parameter.name) === "id";
  const column = isId && target.primaryKey.length > 0 ? undefined : findColumn(target, parameter.name);
  if (column && !column.hidden) return { parameter, columns: [column], isId: false };
  if (isId) return { parameter, columns: requirePrimaryKey(target).primaryKey, isId };
  throw unknownColumn(target, parameter.name, ownNames);
}

/** One condition for each filter, but repeats of `Col=` make one that means "any of". One more keeps a caller to its own work. */
export async function filterConditions(
  given: readonly FilterValue[],
  target: ClassDefinition,
  bindings: Bindings,
  { catalogue, caller }: CallContext,
): Promise<string[]> {
  const groups = new Map<unknown, { filter: Filter; values: Value[] }>();
  for (const { filter, value } of given) {
    const { comparison } = filter.parameter;
    const mergeable = comparison === "=" || comparison === "!=";
    const key = mergeable ? comparison + filter.columns.map((column) => column.position).join() : filter;
    const group = groups.get(key) ?? { filter, values: [] };
    group.values = group.values.concat(await valuesOf(filter, value, target, catalogue));
    groups.set(key, group);
  }
  const conditions = [...groups.values()].map(({ filter, values }) => {
    const [column, second] = filter.columns;
    if (column && !second) return columnCondition(filter.parameter, column, values, bindings);
    return compositeIdCondition(filter.parameter, target, values, bindings);
  });
  if (!seesOnlyOwn(caller.principal, { className: target.objectName, builtIn: target.builtIn })) return conditions;
  const isOwn = `token_id = ${bindings.bind(caller.principal.tokenId)}`;
  const ofOwnRun = `t.import_file_id in (select import_file_id from rowgate.import_file where ${isOwn})`;
  return [...conditions, target.columnIndex.find("TokenID") ? `t.${isOwn}` : ofOwnRun];
}

async function valuesOf(filter: Filter, value: Value, target: ClassDefinition, catalogue: Catalogue): Promise<Value[]> {
  if (typeof value !== "string" || value === "") return [value];
  if (target.builtIn && filter.columns[0]?.name === "Object" && !filter.isId) {
    return [(await catalogue.find(value))?.objectName ?? value];
  }
  if (!filter.isId || filter.parameter.source !== undefined) return [value];
  return filter.columns.length === 1 ? value.split(",").map((id) => id.trim()) : value.split(/(?<=\])\s*,\s*(?=\[)/);
}

function columnCondition(parameter: Parameter, column: Column, values: readonly Value[], bindings: Bindings): string {
  const { comparison } = parameter;
  const present = values.filter((value) => !isBlank(value));
  if (comparison !== "=" && comparison !== "!=" && present.length === 0) {
    throw new RowgateError("bad_parameter", {
      message: `${describeParameter(parameter)}: ${comparison} needs a value.`,
      hint: `Write ${parameter.name}= for NULL, or ${parameter.name}!= for not NULL.`,
    });
  }
  if (comparison === "~=") {
    const pattern = escapeLike(parameterConverter(parameter, { kind: "text" })(present[0]) ?? "").replaceAll("*", "%");
    return `t.${column.sql}::text ilike ${bindings.bind(pattern)}`;
  }
  const texts = present.map(parameterConverter(parameter, withoutLimits(column.type)));
  const type = column.type.kind === "json" ? "jsonb" : column.castType;
  const stored = column.type.kind === "json" ? `t.${column.sql}::jsonb` : `t.${column.sql}`;
  const one = (operator: string): string => `${stored} ${operator} ${bindings.bind(texts[0])}::text::${type}`;
  if (comparison !== "=" && comparison !== "!=") return one(comparison);

  const anyOf = (): string =>
    texts.length === 1
      ? one("=")
      : `${stored} in (select v::${type} from unnest(${bindings.bind(arrayLiteral(texts))}::text[]) v)`;
  const alternatives = [
    ...(texts.length > 0 ? [anyOf()] : []),
    ...(present.length < values.length ? [`t.${column.sql} is null`] : []),
  ];
  return negateIf(comparison, alternatives.join(" or "));
}

function compositeIdCondition(
  parameter: Parameter,
  target: ClassDefinition,
  values: readonly Value[],
  bindings: Bindings,
): string {
  if (parameter.comparison !== "=" && parameter.comparison !== "!=") {
    throw new RowgateError("bad_parameter", {
      message: `The ID of ${target.name} has several columns, so it cannot be compared with ${parameter.comparison}.`,
      hint: "Compare one of its columns instead.",
    });
  }
  const ids = values.map((value) => splitRecordId(target, textOf(value) ?? ""));
  const parts = target.primaryKey.map((column, index) => {
    const convert = parameterConverter(parameter, withoutLimits(column.type));
    const texts = ids.map((id) => convert(id[index]));
    if (ids.length === 1) return `${bindings.bind(texts[0])}::text::${column.castType}`;
    return `unnest(${bindings.bind(arrayLiteral(texts))}::text[])::${column.castType}`;
  });
  const key = target.primaryKey.map((column) => `t.${column.sql}`).join(", ");
  const wanted = ids.length === 1 ? `= (${parts.join(", ")})` : `in (select ${parts.join(", ")})`;
  return negateIf(parameter.comparison, `(${key}) ${wanted}`);
}

function negateIf(comparison: Comparison, condition: string): string {
  return `${comparison === "!=" ? "not " : ""}(${condition})`;
}

/** The condition of a stored filter. */
export async function filterSql(target: ClassDefinition, name: string, catalogue: Catalogue): Promise<string> {
  const own = (await catalogue.configuration()).Filter.flatMap(({ key, settings }) => {
    const { className, name: filterName } = splitEntryKey(key);
    return looseName(className) === looseName(target.objectName) ? [[filterName, settings.Where] as const] : [];
  });
  const filters = new NameIndex(own);
  const condition = filters.find(name);
  if (condition !== undefined) return `(${condition}\n)`;
  throw new RowgateError("unknown_parameter", {
    message: `${target.name} has no stored Filter ${quoteValue(name)}.`,
    hint: suggestNames(name, filters.names),
  });
}
