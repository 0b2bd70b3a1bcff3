import type { Convention } from "../convention.js";
import type { TextConverter } from "../converter.js";
import { ValueError } from "../value-error.js";
import { type CalendarDate, dateOfDayNumber, dayNumber, isoDate, secondsInDay } from "./calendar.js";
import { type DateAndTime, dateReader } from "./date-reader.js";
import { isoClockSeconds, isoTimestampPattern, plainReadingsOf, startsWithIsoDate } from "./plain-date.js";
import { offsetOfLocalTime, timeZoneNamed } from "./time-zone.js";
import { checkPrecision, isoOffset, isoTime } from "./written-time.js";

const firstDay = dayNumber({ year: -4713, month: 11, day: 24 });
const lastDayOfDates = dayNumber({ year: 5_874_897, month: 12, day: 31 });
const lastDayOfTimestamps = dayNumber({ year: 294_276, month: 12, day: 31 });

export function dateConverter(convention: Convention): TextConverter {
  const read = dateReader(convention, "is not a date");
  const order = typeof convention.dateOrder === "string" && !convention.dateFormat ? convention.dateOrder : undefined;
  return (text) => {
    if (text.length === 10 && startsWithIsoDate(text)) return text;
    const plain = order && plainReadingsOf(text)?.[order];
    if (plain) return isoDate(plain);
    const infinite = infinityIn(text);
    if (infinite !== undefined) return infinite;
    const value = read(text);
    const local = wallClock(value, convention.timeZone);
    if (local % secondsInDay !== 0 || value.time?.fraction) {
      const where = value.time?.offset === undefined || !convention.timeZone ? "" : ` in ${convention.timeZone}`;
      throw new ValueError(`has a time of day${where}, and the column holds only dates`);
    }
    checkRange(local, lastDayOfDates);
    return isoDate(dateAt(local, value.date));
  };
}

export function timestampConverter(
  kind: "timestamp" | "timestamptz",
  precision: number,
  convention: Convention,
): TextConverter {
  const { timeZone } = convention;
  const read = dateReader(convention, "is not a date and time");
  const isZoned = kind === "timestamptz";
  const readyAsItIs = isoTimestampPattern(precision, isZoned);
  const lacksOnlyOffset = isZoned ? isoTimestampPattern(precision, false) : undefined;
  return (text) => {
    if (startsWithIsoDate(text)) {
      if (readyAsItIs.test(text)) return text;
      if (lacksOnlyOffset?.test(text)) {
        return text + (timeZone ? isoOffset(offsetOfLocalTime(timeZone, isoClockSeconds(text))) : "+00:00");
      }
    }
    const infinite = infinityIn(text);
    if (infinite !== undefined) return infinite;
    const value = read(text);
    if (value.time) checkPrecision(value.time, precision);
    const local = isZoned ? secondsAsWritten(value) : wallClock(value, timeZone);
    const offset = isZoned ? (value.time?.offset ?? (timeZone ? offsetOfLocalTime(timeZone, local) : 0)) : 0;
    checkRange(local - offset, lastDayOfTimestamps);
    const time = isoTime(local - Math.floor(local / secondsInDay) * secondsInDay, value.time?.fraction);
    return isoDate(dateAt(local, value.date), ` ${time}${isZoned ? isoOffset(offset) : ""}`);
  };
}

function infinityIn(text: string): string | undefined {
  const sign = /^\s*([+-]?)infinity\s*$/i.exec(text)?.[1];
  return sign === undefined ? undefined : `${sign === "-" ? "-" : ""}infinity`;
}

function secondsAsWritten({ date, time }: DateAndTime): number {
  return dayNumber(date) * secondsInDay + (time?.seconds ?? 0);
}

/** What a column without a zone should hold, in seconds since 1970-01-01 00:00. */
function wallClock(value: DateAndTime, timeZone: string | undefined): number {
  const written = secondsAsWritten(value);
  const offset = value.time?.offset;
  if (offset === undefined || (offset === 0 && timeZone === undefined)) return written;
  if (timeZone === undefined) {
    throw new ValueError(
      "has a time zone offset, and the column has no time zone",
      "In a file, name the zone to convert it to with --time-zone (Source.TimeZone in a template).",
    );
  }
  return written - offset + timeZoneNamed(timeZone).offsetAt(written - offset);
}

function dateAt(seconds: number, likely: CalendarDate): CalendarDate {
  const day = Math.floor(seconds / secondsInDay);
  return day === dayNumber(likely) ? likely : dateOfDayNumber(day);
}

function checkRange(seconds: number, lastDay: number): void {
  const day = Math.floor(seconds / secondsInDay);
  if (day < firstDay || day > lastDay) throw new ValueError("is outside the range of dates that the column holds");
}
