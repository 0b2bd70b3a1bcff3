import { quoteValue } from "../../errors.js";
import type { Convention } from "../convention.js";
import { ValueError } from "../value-error.js";
import { type CalendarDate, isoDate } from "./calendar.js";
import { DateFormat } from "./date-format.js";
import { type DateReadings, readingsOf, splitDate, type WrittenDate, yearFirstReading } from "./written-date.js";
import type { WrittenTime } from "./written-time.js";

export interface DateAndTime {
  readonly date: CalendarDate;
  readonly time: WrittenTime | undefined;
}

const formatHint = "In a file, name the format with --date-format (Source.DateFormat in a template).";

/** Reads dates by their column's convention. `notDate` is the reason given for what is no date at all. */
export function dateReader({ dateFormat, dateOrder }: Convention, notDate: string): (text: string) => DateAndTime {
  if (dateFormat !== undefined) return formatReader(dateFormat);
  return (text) => {
    const written = splitDate(text);
    const readings = written && readingsOf(written);
    if (!written || !readings) throw new ValueError(notDate);
    const date = readings.certain ?? (typeof dateOrder === "string" ? readings[dateOrder] : onlyReading(readings));
    if (date !== undefined) return { date, time: written.time };
    if (!readings.dmy && !readings.mdy) throw noSuchDay(written);
    const first = dateOrder === "dmy" ? "day" : "month";
    throw new ValueError(`is not a date in this column, which has the ${first} first`, formatHint);
  };
}

function onlyReading(readings: DateReadings): CalendarDate | undefined {
  const date = readings.dmy ?? readings.mdy;
  if (date === undefined) return undefined;
  const candidates = [readings.dmy, readings.mdy, yearFirstReading(readings)];
  const days = new Set(candidates.flatMap((candidate) => (candidate ? [isoDate(candidate)] : [])));
  if (days.size === 1) return date;
  throw new ValueError(`could be ${[...days].join(" or ")}`, `Write it as yyyy-MM-dd. ${formatHint}`);
}

function formatReader(pattern: string): (text: string) => DateAndTime {
  const format = DateFormat.compile(pattern);
  const mismatch = `is not a date in the format ${pattern}`;
  return (text) => {
    if (typeof format === "string") {
      throw new ValueError(`cannot be read, because the date format ${quoteValue(pattern)} ${format}`);
    }
    const whole = format.matchWhole(text);
    if (whole?.date) return { date: whole.date, time: whole.time };
    const written = splitDate(text);
    if (written === undefined) throw new ValueError(mismatch);
    const match = format.matchDate(written);
    const date = match ? match.date : readingsOf(written)?.certain;
    if (date === undefined) throw new ValueError(mismatch);
    return { date, time: written.time };
  };
}

function noSuchDay(written: WrittenDate): ValueError {
  const readings = readingsOf({ ...written, weekday: undefined });
  if (readings?.certain || readings?.dmy || readings?.mdy) return new ValueError("names the wrong day of the week");
  return new ValueError("is not a date in the calendar", readings?.ymd && formatHint);
}
