import { isRealDate } from "./calendar.js";

/** The fast path: whether `text` starts with a real day written as `2025-01-31`. */
export function startsWithIsoDate(text: string): boolean {
  if (text.length < 10 || text.charCodeAt(4) !== 0x2d || text.charCodeAt(7) !== 0x2d) return false;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  return year > 0 && isRealDate(year, pairAt(text, 5), pairAt(text, 8));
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
