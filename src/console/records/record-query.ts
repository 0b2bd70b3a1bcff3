import type { Filter, Values } from "../api/call.js";
import { looseName } from "../api/loose-name.js";
import type { Fields, ListedClass } from "../api/replies.js";
import { textOf } from "../parts/values.js";

/** How each comparison turns a column and a value into a filter. */
export const comparisons = {
  is: (value) => ["=", value],
  "is not": (value) => ["!=", value],
  contains: (value) => ["~=", `*${value}*`],
  "starts with": (value) => ["~=", `${value}*`],
  "is more than": (value) => [">", value],
  "is at least": (value) => [">=", value],
  "is less than": (value) => ["<", value],
  "is at most": (value) => ["<=", value],
  "is null": () => ["=", ""],
  "is not null": () => ["!=", ""],
} satisfies Record<string, (value: string) => [string, string]>;

export type Comparison = keyof typeof comparisons;

type Condition = readonly [column: string, comparison: Comparison, value: string];

/** What the page's address holds, so that a search can be bookmarked and gone back to. */
export interface RecordQuery {
  readonly text: string;
  readonly conditions: readonly Condition[];
  readonly sort: string;
  readonly start: number;
}

function isCondition(given: unknown): given is Condition {
  return (
    Array.isArray(given) &&
    given.length === 3 &&
    given.every((part) => typeof part === "string") &&
    Object.hasOwn(comparisons, given[1] ?? "")
  );
}

/** Nothing for a damaged address: dropping a condition would widen the search. */
export function readQuery(query: URLSearchParams): RecordQuery | undefined {
  try {
    const conditions: unknown = JSON.parse(query.get("where") ?? "[]");
    if (!Array.isArray(conditions) || !conditions.every(isCondition)) return undefined;
    return {
      text: query.get("find") ?? "",
      conditions,
      sort: query.get("sort") ?? "",
      start: Number(query.get("start")) || 0,
    };
  } catch {
    return undefined;
  }
}

export function writeQuery({ text, conditions, sort, start }: RecordQuery): Record<string, string> {
  return {
    find: text,
    where: conditions.length > 0 ? JSON.stringify(conditions) : "",
    sort,
    start: start > 0 ? String(start) : "",
  };
}

/** A search, an Apply or any call would take a column of one of these names for its own parameter. */
const ownNames =
  "ID Output Transform QueueName Schedule ScheduleLabel DryRun Filter OrderBy SqlColumns RecordStart DisplaySize SmartSearch ClassName Operation Signature Limit Rate Async"
    .split(" ")
    .map(looseName);

const filterName = ({ Class }: ListedClass, column: string): string =>
  ownNames.includes(looseName(column)) ? `${Class}.${column}` : column;

export interface Search {
  readonly operation: string;
  readonly values: Values;
  readonly filters: readonly Filter[];
}

export function searchOf(target: ListedClass, { text, conditions, sort }: RecordQuery): Search {
  return {
    operation: text ? "SmartSearch" : "Search",
    values: { SmartSearch: text || undefined, OrderBy: sort || undefined },
    filters: conditions.map(([column, comparison, value]) => [
      filterName(target, column),
      ...comparisons[comparison](value),
    ]),
  };
}

/** A record's `ID`, spelt as the audit spells it. */
export function idOf({ PrimaryKey, Columns }: ListedClass, record: Fields): string {
  const parts = PrimaryKey.map((name) => record[name]);
  if (parts.length === 1) return textOf(parts[0]);
  const isNumber = (at: number): boolean => isNumeric(Columns.find(({ Name }) => Name === PrimaryKey[at])?.Type);
  return `[${parts.map((part, at) => (isNumber(at) ? textOf(part) : JSON.stringify(part))).join(",")}]`;
}

export const isNumeric = (type = ""): boolean =>
  /^((small|big)int|integer|numeric|real|double precision)(\(.*\))?$/.test(type);

/** By the key's own column where there is just one, since `ID=` would split a text key at its commas. */
export function searchByIds(target: ListedClass, ids: readonly string[]): Search {
  const [only, second] = target.PrimaryKey;
  const name = only && !second ? filterName(target, only) : "ID";
  return { operation: "Search", values: {}, filters: ids.map((id) => [name, "=", id]) };
}
