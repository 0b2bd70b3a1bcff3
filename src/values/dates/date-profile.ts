import { counted, type Evidence, keptExample } from "../evidence.js";
import { isRealDate } from "./calendar.js";
import { pairAt, plainReadingsOf } from "./plain-date.js";
import { type DateReadings, readingsOf, splitDate, yearFirstReading } from "./written-date.js";
import type { WrittenTime } from "./written-time.js";

export interface DateProfile {
  /** Values like `31/01/2025`. */
  dayFirst?: Evidence;
  /** Values like `01/31/2025`. */
  monthFirst?: Evidence;
  /** Values like `03/04/2025`. */
  either?: Evidence;
  /** Values like `25-01-31`, which could also start with their year. Each is counted above as well. */
  maybeYearFirst?: Evidence;
  /** How many values show that the year stands last. */
  yearLast: number;
  /** A date for each mix of separator, year width and possible orders. What reads these reads the whole column. */
  samples: Record<string, string>;
  /** How many values are eight digits that make a date in each order. */
  compact: { ymd: number; dmy: number; mdy: number };
}

type DateKind = "date" | "timestamp" | "timestamptz";

const versionLike = /^(?:\d\.\d\d?\.\d\d|\d\d\.\d\.\d\d|\d{4}\.\d\.\d\d?|\d{4}\.\d\d\.\d)$/;

/** The fast path of `addDate`, for the likes of `31/01/2025`. False if the value is not one of those. */
export function addPlainDate(profile: DateProfile, value: string, line: number): boolean {
  const readings = plainReadingsOf(value);
  if (!readings?.dmy && !readings?.mdy) return false;
  addSample(profile, readings, true, value);
  addOrder(profile, readings, value, line);
  return true;
}

/** Records what `value` shows, and returns the type that would suit it, if any. */
export function addDate(profile: DateProfile, value: string, line: number): DateKind | undefined {
  const written = splitDate(value);
  const readings = written && readingsOf(written);
  const date = readings && (readings.certain ?? readings.dmy ?? readings.mdy ?? readings.ymd);
  if (!written || !readings || !date) return undefined;
  const { dateText, time } = written;
  if (readings.certain === undefined) {
    addSample(profile, readings, /\d{4}$/.test(dateText), value);
    addOrder(profile, readings, dateText, line);
  }
  if (written.beforeChrist || date.year > 9999 || versionLike.test(dateText)) return undefined;
  return kindWith(time);
}

/** Records a value of eight characters, in case it is a date such as `20250131`. */
export function addCompactDate(profile: DateProfile, value: string, line: number): void {
  const first = pairAt(value, 0);
  const second = pairAt(value, 2);
  const third = pairAt(value, 4);
  const fourth = pairAt(value, 6);
  if (first < 0 || second < 0 || fourth < 0) return;
  if (third === 19 || third === 20) {
    if (isRealDate(third * 100 + fourth, second, first)) profile.compact.dmy++;
    if (isRealDate(third * 100 + fourth, first, second)) profile.compact.mdy++;
    addDate(profile, value, line);
  } else if (first >= 10 && isRealDate(first * 100 + second, third, fourth)) profile.compact.ymd++;
}

function addSample(profile: DateProfile, readings: DateReadings, hasFullYear: boolean, value: string): void {
  const { dmy, mdy, ymd, separator = "" } = readings;
  // A bit set, to spare building a text key for each value.
  const layout =
    "/.-".indexOf(separator || " ") + 1 + (hasFullYear ? 4 : 0) + (dmy ? 8 : 0) + (mdy ? 16 : 0) + (ymd ? 32 : 0);
  profile.samples[layout] ??= keptExample(value);
}

function addOrder(profile: DateProfile, readings: DateReadings, dateText: string, line: number): void {
  const { dmy, mdy } = readings;
  if (dmy && !mdy) profile.dayFirst = counted(profile.dayFirst, dateText, line);
  else if (mdy && !dmy) profile.monthFirst = counted(profile.monthFirst, dateText, line);
  else if (dmy && dmy.day !== dmy.month) profile.either = counted(profile.either, dateText, line);

  const yearLast = dmy ?? mdy;
  const yearFirst = yearFirstReading(readings);
  if (yearLast === undefined) return;
  if (yearFirst === undefined) {
    // One mistyped 25-02-30 must not turn a whole column of yy-MM-dd round.
    const couldBeSlip = dmy && readings.separator === "-" && /^\d\d-\d\d-(?:29|30|31)$/.test(dateText);
    if (!couldBeSlip) profile.yearLast++;
  } else if (yearFirst.year !== yearLast.year) profile.maybeYearFirst = counted(profile.maybeYearFirst, dateText, line);
}

function kindWith(time: WrittenTime | undefined): DateKind | undefined {
  if (time === undefined) return "date";
  if (time.fraction.length > 6) return undefined;
  return time.offset === undefined ? "timestamp" : "timestamptz";
}
