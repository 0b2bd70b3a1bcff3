import { quoteValue } from "../errors.js";
import type { ColumnProfile } from "./column-profile.js";
import type { ColumnType } from "./column-type.js";
import { holdsDates, holdsNumbers } from "./column-type.js";
import { DateFormat } from "./dates/date-format.js";
import { datePattern, decideDateOrder } from "./dates/date-order.js";
import { findTimeZone } from "./dates/time-zone.js";
import type { DateOrder } from "./dates/written-date.js";
import { decideDecimalMark } from "./numbers/decimal-mark.js";
import type { DecimalMark } from "./numbers/plain-number.js";

export interface ValueSettings {
  DateFormat?: string | undefined;
  Decimal?: string | undefined;
  TimeZone?: string | undefined;
  /** The CSV file's, as a hint to its decimal mark. */
  Delimiter?: string | undefined;
}

/** Why a column's values do not settle how to read them. */
export interface Ambiguity {
  /** Completes `Column "X" …`. */
  readonly message: string;
  readonly hint: string;
}

/** How one source column writes its values. Plain JSON. */
export interface Convention {
  /** When absent, the mark is a point and digits are not grouped. */
  readonly decimal?: DecimalMark | Ambiguity | undefined;
  /** When absent, a date must read only one way. */
  readonly dateOrder?: DateOrder | Ambiguity | undefined;
  /** `dateOrder` as a pattern, for people to read. */
  readonly dateLayout?: string | undefined;
  /** The DateFormat setting, which stands in place of `dateOrder`. */
  readonly dateFormat?: string | undefined;
  readonly timeZone?: string | undefined;
}

/** Settings win over evidence. What neither settles is recorded, for `ambiguityOf` to report if it matters. */
export function decideConvention(profile: ColumnProfile, settings: ValueSettings): Convention {
  const { Decimal, DateFormat: dateFormat, TimeZone: timeZone, Delimiter } = settings;
  const dateOrder = dateFormat ? undefined : decideDateOrder(profile.dates);
  return {
    decimal: isDecimalMark(Decimal) ? Decimal : decideDecimalMark(profile.numbers, Delimiter),
    ...(dateOrder && { dateOrder }),
    ...(typeof dateOrder === "string" && { dateLayout: datePattern(profile.dates, dateOrder) }),
    ...(dateFormat && { dateFormat }),
    ...(timeZone && { timeZone }),
  };
}

/** What stops the column from being read into `type`, if anything does. */
export function ambiguityOf(type: ColumnType, convention: Convention): Ambiguity | undefined {
  if (holdsNumbers(type) && typeof convention.decimal === "object") return convention.decimal;
  if (holdsDates(type) && typeof convention.dateOrder === "object") return convention.dateOrder;
  return undefined;
}

/** The part of the convention that bears on `type`, such as `dd/MM/yyyy` or `decimal comma`. */
export function describeConvention(type: ColumnType, convention: Convention): string | undefined {
  if (ambiguityOf(type, convention)) return "ambiguous";
  if (holdsNumbers(type)) {
    if (convention.decimal === ",") return "decimal comma";
    return type.kind === "integer" ? undefined : "decimal point";
  }
  if (!holdsDates(type)) return undefined;
  const zone = type.kind === "timestamptz" ? convention.timeZone : undefined;
  return [convention.dateFormat ?? convention.dateLayout, zone].filter(Boolean).join(", ") || undefined;
}

interface SettingFault {
  field: keyof ValueSettings;
  /** Follows the setting's name, as in `Decimal must be …`. */
  message: string;
}

export function checkValueSettings(settings: ValueSettings): SettingFault[] {
  const faults: SettingFault[] = [];
  const { DateFormat: pattern, Decimal, TimeZone } = settings;
  const format = pattern === undefined ? undefined : DateFormat.compile(pattern);
  if (pattern !== undefined && typeof format === "string") {
    faults.push({
      field: "DateFormat",
      message: `must be a pattern like dd/MM/yyyy, and ${quoteValue(pattern)} ${format}`,
    });
  }
  if (Decimal !== undefined && !isDecimalMark(Decimal)) {
    faults.push({ field: "Decimal", message: `must be "." or ",", not ${quoteValue(Decimal)}` });
  }
  if (TimeZone !== undefined && findTimeZone(TimeZone) === undefined) {
    faults.push({
      field: "TimeZone",
      message: `must be a zone like Europe/Berlin, UTC or +02:00, not ${quoteValue(TimeZone)}`,
    });
  }
  return faults;
}

function isDecimalMark(setting: string | undefined): setting is DecimalMark {
  return setting === "." || setting === ",";
}
