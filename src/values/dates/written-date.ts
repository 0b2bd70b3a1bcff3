import { type CalendarDate, fullYear, isRealDate, weekdayOf } from "./calendar.js";
import { monthNamed, weekdayNamed } from "./calendar-names.js";
import { readCompactTime, readOffset, readTime, type WrittenTime } from "./written-time.js";

export type DateOrder = "dmy" | "mdy";

/** The real days that a date's text can mean: none at all for `31/02/2025`. */
export interface DateReadings {
  /** For a form that leaves no doubt about the order of its parts. */
  readonly certain?: CalendarDate | undefined;
  readonly dmy?: CalendarDate | undefined;
  readonly mdy?: CalendarDate | undefined;
  /** With a two-digit year first. Only a DateFormat chooses this. */
  readonly ymd?: CalendarDate | undefined;
  /** Set where the order is open: what stands between the parts. */
  readonly separator?: string;
}

export interface WrittenDate {
  /** The date alone, without weekday, time or era. */
  readonly dateText: string;
  readonly weekday: number | undefined;
  readonly beforeChrist: boolean;
  readonly time: WrittenTime | undefined;
}

/** No date is longer, and the limit bounds every pattern here. */
export const longestDate = 100;

const weekdayPrefix = /^(\p{L}+)\.?,? /u;
const timeStart = /(?:(?<=\d)T|,? (?:at )?)(?=\d\d?(?::| ?[ap]\.? ?m))/i;
const withCompactTime = /^(\d{8})[T ]?(\d{6}(?:\D.*)?)$/i;
const withOffsetAlone = /^(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$/;
const unusualSpace = /[^\S ]| {2}/;

/** Parts a date from what surrounds it. Undefined if a time follows that cannot be read. */
export function splitDate(text: string): WrittenDate | undefined {
  if (text.length > longestDate) return undefined;
  let rest = (unusualSpace.test(text) ? text.replace(/\s+/g, " ") : text).trim();
  const beforeChrist = rest.endsWith(" BC");
  if (beforeChrist) rest = rest.slice(0, -3);
  const prefix = rest.charCodeAt(0) > 0x39 ? weekdayPrefix.exec(rest) : null;
  const weekday = prefix ? weekdayNamed(prefix[1] ?? "") : undefined;
  if (prefix && weekday !== undefined) rest = rest.slice(prefix[0].length);
  const parts = splitTime(rest);
  return parts && { dateText: parts[0], weekday, beforeChrist, time: parts[1] };
}

function splitTime(text: string): [date: string, time: WrittenTime | undefined] | undefined {
  if (text.length <= "dd/MM/yyyy".length) return [text, undefined];
  const start = timeStart.exec(text);
  if (start) {
    const time = readTime(text.slice(start.index + start[0].length));
    return time && [text.slice(0, start.index), time];
  }
  const compact = withCompactTime.exec(text);
  if (compact) {
    const time = readCompactTime(compact[2] ?? "");
    return time && [compact[1] ?? "", time];
  }
  const zoned = withOffsetAlone.exec(text);
  if (!zoned) return [text, undefined];
  const offset = readOffset(zoned[2] ?? "");
  return offset === undefined ? undefined : [zoned[1] ?? "", { seconds: 0, fraction: "", offset }];
}

const yearLast = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
/** Cannot be mistaken for yyyyMMdd, which has no month 19 or 20. */
const compactYearLast = /^(\d\d)()(\d\d)((?:19|20)\d\d)$/;
const certainForms = [
  /^(?<year>\d{4,7})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)$/,
  /^(?<year>[1-9]\d{3})(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|er|\.)?(?: de | of |[-/ ])?(?<name>\p{L}{3,10})\.?(?: de |, |[-/ ])?(?<year>\d{4}|\d\d)$/iu,
  /^(?<name>\p{L}{3,10})\.?[-/ ]?(?<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?<year>\d{4}|\d\d)$/iu,
  /^(?<year>\d{4})[-/ ](?<name>\p{L}{3,10})\.?[-/ ](?<day>\d\d?)$/u,
  /^(?<year>\d{4})年(?<month>\d\d?)月(?<day>\d\d?)日$/,
];

/** Undefined if the text has the shape of no date. */
export function readingsOf(written: WrittenDate): DateReadings | undefined {
  const open = yearLast.exec(written.dateText) ?? compactYearLast.exec(written.dateText);
  if (open) {
    const [, first = "", separator = "", second, last = ""] = open;
    const couldStartWithYear = first.length === 2 && last.length === 2;
    return {
      dmy: realDate(written, last, Number(second), Number(first)),
      mdy: realDate(written, last, Number(first), Number(second)),
      ymd: couldStartWithYear ? realDate(written, first, Number(second), Number(last)) : undefined,
      separator,
    };
  }
  for (const form of certainForms) {
    const parts = form.exec(written.dateText)?.groups;
    if (parts === undefined) continue;
    const month = parts.name === undefined ? Number(parts.month) : monthNamed(parts.name);
    return month === undefined ? undefined : { certain: realDate(written, parts.year ?? "", month, Number(parts.day)) };
  }
  return undefined;
}

/** The day, if the calendar has it and it falls on the weekday that was written. */
export function realDate(
  { weekday, beforeChrist }: Pick<WrittenDate, "weekday" | "beforeChrist">,
  yearDigits: string,
  month: number,
  day: number,
): CalendarDate | undefined {
  const yearOfEra = beforeChrist ? Number(yearDigits) : fullYear(yearDigits);
  const date = { year: beforeChrist ? 1 - yearOfEra : yearOfEra, month, day };
  if (yearOfEra === 0 || !isRealDate(date.year, month, day)) return undefined;
  return weekday === undefined || weekday === weekdayOf(date) ? date : undefined;
}

/** `25-01-31` is as often yy-MM-dd as dd-MM-yy. With slashes or dots, a two-digit year is taken to stand last. */
export function yearFirstReading({ ymd, separator }: DateReadings): CalendarDate | undefined {
  return separator === "-" ? ymd : undefined;
}
