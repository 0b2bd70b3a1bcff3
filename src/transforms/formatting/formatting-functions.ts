import { quoteValue } from "../../errors.js";
import { dateOfDayNumber, dayNumber, secondsInDay } from "../../values/dates/calendar.js";
import { type DateAndTime, dateReader } from "../../values/dates/date-reader.js";
import { timeZoneNamed } from "../../values/dates/time-zone.js";
import {
  type Decimal,
  decimalText,
  readNumber,
  shiftDecimal,
  splitNumber,
} from "../../values/numbers/written-number.js";
import { ValueError } from "../../values/value-error.js";
import type { XsltFunction } from "../xslt-function.js";
import { formatDate, isoText } from "./format-date.js";
import { formatNumber } from "./format-number.js";

const namespace = "urn:qbo3-formatting";
const largestExponent = 1000;

/** A blank value gives a blank, so that optional fields need no test. */
function ofValue(name: string, arity: number | number[], run: (...args: string[]) => string): XsltFunction {
  return {
    namespace,
    name,
    arity,
    run: (value = "", ...rest) => (value.trim() === "" ? "" : run(value.trim(), ...rest)),
  };
}

export const formattingFunctions: readonly XsltFunction[] = [
  {
    namespace,
    name: "today",
    arity: [0, 1, 2],
    run: (pattern = "", zone = "UTC") => formatDate({ date: now(zone).date, time: undefined }, pattern),
  },
  { namespace, name: "now", arity: [0, 1, 2], run: (pattern = "", zone = "UTC") => formatDate(now(zone), pattern) },
  ofValue("formatDate", 2, (value, pattern) => formatDate(readDate(value), pattern)),
  ofValue("parseDate", [1, 2], (text, pattern) => isoText(readDate(text, pattern))),
  ofValue("addDays", 2, addDays),
  ofValue("formatNumber", 2, (value, pattern) => formatNumber(readDecimal(value, "."), pattern)),
  ofValue("parseNumber", [1, 2], (text, mark = ".") => decimalText(readDecimal(text, mark))),
];

function now(zone: string): DateAndTime {
  const instant = Math.floor(Date.now() / 1000);
  const offset = timeZoneNamed(zone).offsetAt(instant);
  const days = Math.floor((instant + offset) / secondsInDay);
  const seconds = instant + offset - days * secondsInDay;
  return { date: dateOfDayNumber(days), time: { seconds, fraction: "", offset } };
}

/** Making a reader costs more than using it, and a stylesheet has few patterns. */
const dateReaders = new Map<string | undefined, (text: string) => DateAndTime>();

function readDate(text: string, dateFormat?: string): DateAndTime {
  const reader = dateReaders.get(dateFormat) ?? dateReader({ dateFormat }, "is not a date");
  if (dateReaders.size < 100) dateReaders.set(dateFormat, reader);
  return reader(text);
}

function addDays(value: string, days: string): string {
  if (!/^[+-]?\d{1,6}$/.test(days.trim())) throw new Error(`${quoteValue(days)} is not a whole number of days.`);
  const { date, time } = readDate(value);
  return isoText({ date: dateOfDayNumber(dayNumber(date) + Number(days)), time });
}

function readDecimal(text: string, mark: string): Decimal {
  if (mark !== "." && mark !== ",") throw new Error('The decimal mark must be "." or ",".');
  const written = splitNumber(text);
  const decimal = written && readNumber(written, mark, true);
  const exponent = written?.exponent ?? 0;
  if (!decimal || Math.abs(exponent) > largestExponent) throw new ValueError("is not a number");
  return shiftDecimal(decimal, exponent);
}
