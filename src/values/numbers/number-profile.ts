import { counted, type Evidence, keptExample } from "../evidence.js";
import { integerRanges, isInRange, plainWholeEnd } from "./plain-number.js";
import { type Decimal, decimalText, readNumber, splitNumber, type WrittenNumber } from "./written-number.js";

/** The types that a column of numbers can need, narrowest first. */
export const numberWidths = ["integer", "bigint", "numeric", "text"] as const;
const [integer, bigint, numeric, text] = [0, 1, 2, 3];

export interface NumberProfile {
  /** Values that read only with a decimal point, like `12.5`. */
  point?: Evidence;
  /** Values that read only with a decimal comma, like `12,5`. */
  comma?: Evidence;
  /** Values like `1.234`. */
  eitherWithPoint?: Evidence;
  /** Values like `1,234`. */
  eitherWithComma?: Evidence;
  /** Values like `$1,234`, whose currency implies a point. */
  impliedPoint?: Evidence;
  /** What all the values need under each decimal mark, as an index into `numberWidths`. */
  widthWithPoint: number;
  widthWithComma: number;
  currency?: string;
}

/** Well inside what numeric holds, and well beyond any real quantity. */
const mostDigits = 1000;
const ipAddress = /^(?:(?:25[0-5]|2[0-4]\d|1?\d?\d)\.){3}(?:25[0-5]|2[0-4]\d|1?\d?\d)$/;

/** The fast path of `addNumber`, for the likes of `-12` and `12.50`. False if the value is not one of those. */
export function addPlainNumber(profile: NumberProfile, value: string, line: number): boolean {
  if (value.length > 18) return false;
  const pointAt = plainWholeEnd(value, 0x2e);
  if (pointAt === value.length) {
    if (!isInRange(value, integerRanges[4])) widen(profile, bigint, bigint);
    return true;
  }
  const end = pointAt >= 0 ? pointAt : plainWholeEnd(value, 0x2c);
  if (end < 0) return false;
  const start = value.charCodeAt(0) === 0x2d ? 1 : 0;
  const couldBeGrouped = value.length - end === 4 && end - start <= 3 && value.charCodeAt(start) !== 0x30;
  if (pointAt >= 0) {
    if (couldBeGrouped) profile.eitherWithPoint = counted(profile.eitherWithPoint, value, line);
    else profile.point = counted(profile.point, value, line);
    widen(profile, numeric, couldBeGrouped ? integer : text);
  } else {
    if (couldBeGrouped) profile.eitherWithComma = counted(profile.eitherWithComma, value, line);
    else profile.comma = counted(profile.comma, value, line);
    widen(profile, couldBeGrouped ? integer : text, numeric);
  }
  return true;
}

/** Records what `value` shows. A "code" reads as a number, but a number column would not keep all that it says. */
export function addNumber(profile: NumberProfile, value: string, line: number): "number" | "code" | undefined {
  const written = splitNumber(value);
  if (written === undefined) return undefined;
  const withPoint = readNumber(written, ".", true);
  const withComma = readNumber(written, ",", true);
  if (!withPoint && !withComma) return undefined;

  if (!withComma) profile.point = counted(profile.point, value, line);
  else if (!withPoint) profile.comma = counted(profile.comma, value, line);
  else if (withPoint.whole !== withComma.whole) {
    const kind = eitherKind(written);
    profile[kind] = counted(profile[kind], value, line);
  }
  const widths = [widthOf(withPoint, written), widthOf(withComma, written)] as const;
  widen(profile, ...widths);
  if (written.currency !== undefined) profile.currency ??= keptExample(written.currency);
  const mixesCurrencies = written.currency !== undefined && written.currency !== profile.currency;
  return mixesCurrencies || Math.min(...widths) === text || looksLikeCode(value, written) ? "code" : "number";
}

/** Records a workbook's number, to which no decimal mark applies. */
export function addTypedNumber(profile: NumberProfile, value: string): "number" | "code" {
  const written = splitNumber(value);
  const width = written ? widthOf(readNumber(written, ".", false), written) : text;
  widen(profile, width, width);
  return width === text ? "code" : "number";
}

function eitherKind({ currency, body }: WrittenNumber): "impliedPoint" | "eitherWithPoint" | "eitherWithComma" {
  if (currency === "$" || currency === "£") return "impliedPoint";
  return body.includes(".") ? "eitherWithPoint" : "eitherWithComma";
}

function widthOf(number: Decimal | undefined, { body, exponent }: WrittenNumber): number {
  if (number === undefined || body.length > mostDigits || Math.abs(exponent ?? 0) > mostDigits) return text;
  if (number.fraction !== "" || exponent !== undefined) return numeric;
  const digits = decimalText(number);
  if (isInRange(digits, integerRanges[4])) return integer;
  return isInRange(digits, integerRanges[8]) ? bigint : text;
}

function looksLikeCode(value: string, { body }: WrittenNumber): boolean {
  return /^0\d/.test(body) || /^\D*\+|^\s*\d+e\d+\s*$/i.test(value) || ipAddress.test(body);
}

function widen(profile: NumberProfile, withPoint: number, withComma: number): void {
  if (withPoint > profile.widthWithPoint) profile.widthWithPoint = withPoint;
  if (withComma > profile.widthWithComma) profile.widthWithComma = withComma;
}
