import type { ColumnProfile, ValueKind } from "./column-profile.js";
import type { ColumnType } from "./column-type.js";
import type { Convention } from "./convention.js";
import { converterFor } from "./converter.js";
import { numberWidths } from "./numbers/number-profile.js";
import { booleanPairs } from "./scalar-converters.js";
import { ValueError } from "./value-error.js";

const typesBySql = {
  boolean: { kind: "boolean" },
  integer: { kind: "integer", bytes: 4 },
  bigint: { kind: "integer", bytes: 8 },
  numeric: { kind: "numeric" },
  date: { kind: "date" },
  time: { kind: "time" },
  timestamp: { kind: "timestamp" },
  timestamptz: { kind: "timestamptz" },
  uuid: { kind: "uuid" },
  text: { kind: "text" },
} as const satisfies Record<string, ColumnType>;

type SqlType = keyof typeof typesBySql;

/**
 * The narrowest type that takes every value of the column and loses nothing. An ambiguous column still gets its date or
 * number type, so that `ambiguityOf` refuses it instead of it becoming text unnoticed.
 */
export function inferColumnType(profile: ColumnProfile, convention: Convention): { sql: string; type: ColumnType } {
  const sql = sqlTypeOf(profile, convention);
  return { sql, type: typesBySql[sql] };
}

function sqlTypeOf(profile: ColumnProfile, convention: Convention): SqlType {
  if (fitsCompactFormat(profile, convention)) return "date";
  const kind = commonKind(profile.kinds);
  switch (kind) {
    case "boolean":
      return areBooleans(profile.booleanWords) ? kind : "text";
    case "number": {
      if (typeof convention.decimal === "object") return "numeric";
      const { widthWithPoint, widthWithComma } = profile.numbers;
      return numberWidths[convention.decimal === "," ? widthWithComma : widthWithPoint] ?? "text";
    }
    case "date":
    case "timestamp":
    case "timestamptz":
      return typeof convention.dateOrder === "object" || readsEverySample(profile, kind, convention) ? kind : "text";
    default:
      return kind;
  }
}

function commonKind(kinds: readonly ValueKind[]): ValueKind {
  if (kinds.length === 2 && kinds.includes("date") && kinds.includes("timestamp")) return "timestamp";
  return kinds.length === 1 ? (kinds[0] ?? "text") : "text";
}

/** A column of nothing but `NO` or `F` is as likely a country or a sex, so such words count only in pairs. */
function areBooleans(words: readonly string[]): boolean {
  return booleanPairs.every(([yes, no]) => yes === "true" || words.includes(yes) === words.includes(no));
}

/** Eight digits are a number, unless the DateFormat says that they are a date. */
function fitsCompactFormat({ values, dates: { compact } }: ColumnProfile, { dateFormat }: Convention): boolean {
  const counts = new Map([
    ["yyyymmdd", compact.ymd],
    ["ddmmyyyy", compact.dmy],
    ["mmddyyyy", compact.mdy],
  ]);
  return values > 0 && counts.get(dateFormat?.toLowerCase() ?? "") === values;
}

function readsEverySample({ dates }: ColumnProfile, sql: SqlType, convention: Convention): boolean {
  const convert = converterFor(typesBySql[sql], convention);
  try {
    for (const sample of Object.values(dates.samples)) convert(sample);
    return true;
  } catch (error) {
    if (error instanceof ValueError) return false;
    throw error;
  }
}
