import { isoDate } from "../../values/dates/calendar.js";
import { type DateOrder, readingsOf, splitDate, yearFirstReading } from "../../values/dates/written-date.js";
import { decideDecimalMark } from "../../values/numbers/decimal-mark.js";
import { addNumber, type NumberProfile } from "../../values/numbers/number-profile.js";
import type { DecimalMark } from "../../values/numbers/plain-number.js";
import { readNumber, splitNumber } from "../../values/numbers/written-number.js";

/** `03/04/2025` with its year first. Nothing for text that does not read as two different days. */
export function oneWayDate(text: string, order: DateOrder): string | undefined {
  const written = splitDate(text);
  const readings = written && readingsOf(written);
  const date = readings?.[order];
  if (!written || !readings || !date || written.beforeChrist) return undefined;
  const iso = isoDate(date);
  const others = [readings.dmy, readings.mdy, yearFirstReading(readings)];
  if (others.every((other) => other === undefined || isoDate(other) === iso)) return undefined;
  return text.replace(written.dateText, readings.separator === "" ? iso.replaceAll("-", "") : iso);
}

/**
 * `1,234` as `1234` if it is whole, and as `01,234` if it is not: no group of thousands follows a leading zero, and a
 * trailing one would change the scale that is stored. Nothing for text that does not read as two different numbers.
 */
export function oneWayNumber(text: string, mark: DecimalMark): string | undefined {
  const written = splitNumber(text);
  if (!written) return undefined;
  const meant = readNumber(written, mark, true);
  const other = readNumber(written, mark === "." ? "," : ".", true);
  if (!meant || !other || meant.whole === other.whole) return undefined;
  return text.replace(written.body, meant.fraction === "" ? meant.whole : `0${written.body}`);
}

/** The mark that a column would be given for this one value, if any. */
export function markAlone(text: string, delimiter: string | undefined): DecimalMark | undefined {
  const profile: NumberProfile = { widthWithPoint: 0, widthWithComma: 0 };
  addNumber(profile, text, 0);
  const mark = decideDecimalMark(profile, delimiter);
  return typeof mark === "string" ? mark : undefined;
}

export function readsWithPoint(text: string): boolean {
  const written = splitNumber(text);
  return written !== undefined && readNumber(written, ".", true) !== undefined;
}
