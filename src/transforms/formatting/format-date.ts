import { quoteValue } from "../../errors.js";
import { isoDate, weekdayOf } from "../../values/dates/calendar.js";
import type { DateAndTime } from "../../values/dates/date-reader.js";
import { isoOffset, isoTime } from "../../values/dates/written-time.js";

const months = "January February March April May June July August September October November December".split(" ");
const weekdays = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

/** .NET's one-letter patterns, as en-US has them. */
const standardPatterns: Readonly<Record<string, string>> = {
  d: "M/d/yyyy",
  D: "dddd, MMMM d, yyyy",
  f: "dddd, MMMM d, yyyy h:mm tt",
  F: "dddd, MMMM d, yyyy h:mm:ss tt",
  g: "M/d/yyyy h:mm tt",
  G: "M/d/yyyy h:mm:ss tt",
  m: "MMMM d",
  M: "MMMM d",
  o: "yyyy-MM-ddTHH:mm:ss.fffffffK",
  O: "yyyy-MM-ddTHH:mm:ss.fffffffK",
  s: "yyyy-MM-ddTHH:mm:ss",
  t: "h:mm tt",
  T: "h:mm:ss tt",
  y: "MMMM yyyy",
  Y: "MMMM yyyy",
};

const patternPart = /'([^']*)'|"([^"]*)"|\\(.)|%|\.F+|([yMdHhmsfFtzK])\4*/gs;

export function isoText({ date, time }: DateAndTime): string {
  if (!time) return isoDate(date);
  return isoDate(date, `T${isoTime(time.seconds, time.fraction)}${zoneText(time.offset)}`);
}

/** By a .NET pattern, or as ISO 8601 when the pattern is empty. The time is never moved to another zone. */
export function formatDate(value: DateAndTime, pattern: string): string {
  if (pattern === "") return isoText(value);
  const custom = pattern.length === 1 ? standardPatterns[pattern] : pattern;
  if (custom === undefined) throw new Error(`${quoteValue(pattern)} is not a date pattern.`);
  return custom.replace(
    patternPart,
    (part, single?: string, double?: string, escaped?: string) => single ?? double ?? escaped ?? field(value, part),
  );
}

function field(value: DateAndTime, part: string): string {
  const { date, time } = value;
  const { seconds = 0, fraction = "", offset } = time ?? {};
  const { length } = part;
  const hour = Math.floor(seconds / 3600);
  const padded = (number: number) => String(number).padStart(Math.min(length, 2), "0");
  const named = (name = "") => (length === 3 ? name.slice(0, 3) : name);
  switch (part[0]) {
    case "y":
      return length <= 2 ? padded(date.year % 100) : String(date.year).padStart(length, "0");
    case "M":
      return length <= 2 ? padded(date.month) : named(months[date.month - 1]);
    case "d":
      return length <= 2 ? padded(date.day) : named(weekdays[weekdayOf(date) - 1]);
    case "H":
      return padded(hour);
    case "h":
      return padded(hour % 12 || 12);
    case "m":
      return padded(Math.floor(seconds / 60) % 60);
    case "s":
      return padded(seconds % 60);
    case "f":
      return fraction.slice(0, length).padEnd(length, "0");
    case "F":
      return fraction.slice(0, length).replace(/0+$/, "");
    case ".":
      return `.${field(value, part.slice(1))}`.replace(/\.$/, "");
    case "t":
      return (hour % 24 < 12 ? "AM" : "PM").slice(0, length);
    case "z": {
      const full = isoOffset(offset ?? 0);
      return length > 2 ? full : full.slice(0, 1) + padded(Number(full.slice(1, 3)));
    }
    case "K":
      return zoneText(offset);
    default:
      return "";
  }
}

function zoneText(offset: number | undefined): string {
  if (offset === undefined) return "";
  return offset === 0 ? "Z" : isoOffset(offset);
}
