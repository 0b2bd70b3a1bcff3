import { dayNumber, isRealDate, secondsInDay } from "./calendar.js";
import type { DateReadings } from "./written-date.js";

/** The fast path: whether `text` starts with a real day written as `2025-01-31`. */
export function startsWithIsoDate(text: string): boolean {
  if (text.length < 10 || text.charCodeAt(4) !== 0x2d || text.charCodeAt(7) !== 0x2d) return false;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  return year > 0 && isRealDate(year, pairAt(text, 5), pairAt(text, 8));
}

/** Seconds since 1970-01-01 00:00 on the clock of a timestamp that matches `isoTimestampPattern`. */
export function isoClockSeconds(text: string): number {
  const day = dayNumber({
    year: pairAt(text, 0) * 100 + pairAt(text, 2),
    month: pairAt(text, 5),
    day: pairAt(text, 8),
  });
  return day * secondsInDay + pairAt(text, 11) * 3600 + pairAt(text, 14) * 60 + pairAt(text, 17);
}

/** The fast path of `readingsOf`, for exactly `31/01/2025`, `01-31-2025` or `31.01.2025`. */
export function plainReadingsOf(text: string): DateReadings | undefined {
  if (text.length !== 10) return undefined;
  const separator = text.charAt(2);
  if ((separator !== "/" && separator !== "." && separator !== "-") || text.charAt(5) !== separator) return undefined;
  const first = pairAt(text, 0);
  const second = pairAt(text, 3);
  const year = pairAt(text, 6) * 100 + pairAt(text, 8);
  if (year <= 0) return undefined;
  return {
    dmy: isRealDate(year, second, first) ? { year, month: second, day: first } : undefined,
    mdy: isRealDate(year, first, second) ? { year, month: first, day: second } : undefined,
    ymd: undefined,
    separator,
  };
}

/** The number that two digits spell, or one far below zero if they are not digits. */
export function pairAt(text: string, index: number): number {
  const tens = text.charCodeAt(index) - 0x30;
  const ones = text.charCodeAt(index + 1) - 0x30;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -100_000;
}

/** Matches `14:30:00`, with up to `precision` digits after the seconds. */
export function isoTimeSource(precision: number): string {
  return `(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d${precision > 0 ? `(?:\\.\\d{1,${precision}})?` : ""}`;
}

/** Matches a timestamp that PostgreSQL reads as it stands, given that it `startsWithIsoDate`. */
export function isoTimestampPattern(precision: number, hasOffset: boolean): RegExp {
  const offset = hasOffset ? "(?:Z|[+-](?:0\\d|1[0-5])(?::[0-5]\\d)?)" : "";
  return new RegExp(`^.{10}[T ]${isoTimeSource(precision)}${offset}$`);
}
