import type { Convention } from "../convention.js";
import type { TextConverter } from "../converter.js";
import { ValueError } from "../value-error.js";
import { type ChosenNumber, chooseNumber } from "./choose-number.js";
import { integerRanges, isInRange, plainWholeEnd } from "./plain-number.js";
import {
  type Decimal,
  decimalText,
  shiftDecimal,
  withoutLeadingZeros,
  withoutTrailingZeros,
} from "./written-number.js";

type DecimalConvention = Convention["decimal"];

const noMark = -1;
/** What an unconstrained numeric holds. */
const mostWholeDigits = 131_072;
const mostDecimals = 16_383;

const specialValues = new Map([
  ["nan", "NaN"],
  ...["inf", "+inf", "infinity", "+infinity"].map((word) => [word, "Infinity"] as const),
  ...["-inf", "-infinity"].map((word) => [word, "-Infinity"] as const),
]);

export function integerConverter(bytes: 2 | 4 | 8, decimal: DecimalConvention): TextConverter {
  const range = integerRanges[bytes];
  const outOfRange = `is outside the column's range, ${range.least} to ${range.most}`;
  return (text) => {
    const integer = plainWholeEnd(text, noMark) < 0 ? readInteger(text, decimal) : text;
    if (!isInRange(integer, range)) throw new ValueError(outOfRange);
    return integer;
  };
}

function readInteger(text: string, decimal: DecimalConvention): string {
  const chosen = chooseNumber(text, decimal, "is not a whole number");
  const number = withoutExponent(chosen);
  if (withoutTrailingZeros(number.fraction) !== "") throw new ValueError("is not a whole number");
  refuseLostDigits(text, chosen, number);
  return decimalText({ ...number, fraction: "" });
}

export function numericConverter(
  precision: number | undefined,
  scale: number,
  decimal: DecimalConvention,
): TextConverter {
  const wholeDigits = precision === undefined ? mostWholeDigits : precision - scale;
  const decimals = precision === undefined ? mostDecimals : scale;
  const markCode = plainMarkCode(decimal);
  return (text) => {
    const end = plainWholeEnd(text, markCode);
    if (end >= 0 && end <= wholeDigits && Math.max(text.length - end - 1, 0) <= decimals) {
      return decimal === "," ? withPoint(text, end) : text;
    }
    const special = specialValue(text);
    if (special === "NaN" || (special !== undefined && precision === undefined)) return special;
    if (special !== undefined) throw new ValueError("is infinite, and the column holds only finite numbers");
    const chosen = chooseNumber(text, decimal, "is not a number");
    const number = withoutExponent(chosen);
    checkDigits(number, wholeDigits, decimals);
    if (decimals <= 0) refuseLostDigits(text, chosen, number);
    return decimalText({ ...number, fraction: number.fraction.slice(0, Math.max(decimals, 0)) });
  };
}

/** Either limit can be negative: numeric(2,-3) holds thousands, and numeric(3,5) only what is below 0.01. */
function checkDigits({ whole, fraction }: Decimal, wholeDigits: number, decimals: number): void {
  const places = withoutTrailingZeros(fraction).length;
  if (whole === "" && places === 0) return;
  if (decimals < 0 && (places > 0 || whole.length - withoutTrailingZeros(whole).length < -decimals)) {
    throw new ValueError(`is not a multiple of 1${"0".repeat(-decimals)}, so the column would round it`);
  }
  if (places > Math.max(decimals, 0)) {
    throw new ValueError(`has ${countOf(places, "decimal place")}, and the column holds ${decimals || "none"}`);
  }
  if (wholeDigits > 0 && whole.length > wholeDigits) {
    throw new ValueError(`has ${whole.length} digits before the decimal mark, and the column holds ${wholeDigits}`);
  }
  if (wholeDigits <= 0 && (whole !== "" || fraction.length - withoutLeadingZeros(fraction).length < -wholeDigits)) {
    const limit = decimalText(shiftDecimal({ negative: false, whole: "1", fraction: "" }, wholeDigits));
    throw new ValueError(`is too large: the column holds only numbers between -${limit} and ${limit}`);
  }
}

export function floatConverter(bytes: 4 | 8, decimal: DecimalConvention): TextConverter {
  const typeName = bytes === 4 ? "real" : "double precision";
  const exactDigits = bytes === 4 ? 7 : 15;
  const markCode = plainMarkCode(decimal);
  return (text) => {
    const end = plainWholeEnd(text, markCode);
    // Thirty characters cannot spell a number small enough to underflow.
    if (end >= 0 && end <= exactDigits && text.length <= 30) return decimal === "," ? withPoint(text, end) : text;
    const special = specialValue(text);
    if (special !== undefined) return special;

    const { digits, exponent } = chooseNumber(text, decimal, "is not a number");
    const converted = decimalText(digits) + (exponent === undefined ? "" : `e${exponent}`);
    // The float only shows what the column would keep; the text is what is sent.
    const kept = Math.abs(bytes === 4 ? Math.fround(Number(converted)) : Number(converted));
    if (kept === Number.POSITIVE_INFINITY) throw new ValueError(`is too large for a ${typeName} column`);
    if (kept === 0 && !isZero(digits)) throw new ValueError(`is too close to zero for a ${typeName} column`);
    if (exponent === undefined && withoutTrailingZeros(digits.fraction) === "" && !keepsDigits(kept, digits.whole)) {
      throw new ValueError(`has more digits than a ${typeName} column keeps`, "Use a bigint or numeric column.");
    }
    return converted;
  };
}

function keepsDigits(float: number, whole: string): boolean {
  return BigInt(float).toString() === whole || hasSameLeadingDigits(float, withoutTrailingZeros(whole));
}

function hasSameLeadingDigits(float: number, digits: string): boolean {
  if (digits === "") return true;
  const [mantissa = ""] = float.toExponential(Math.min(digits.length - 1, 100)).split("e");
  return mantissa.replace(".", "") === digits;
}

function withoutExponent({ digits, exponent }: ChosenNumber): Decimal {
  if (exponent === undefined || isZero(digits)) return digits;
  if (Math.abs(exponent) > mostWholeDigits) throw new ValueError("has an exponent beyond the column's range");
  return shiftDecimal(digits, exponent);
}

/** Excel saves 1234567890123456 as 1.23457E+15. It does so from 12 digits on, and from about 8 in a narrow column. */
function refuseLostDigits(text: string, { digits, exponent = 0 }: ChosenNumber, { whole }: Decimal): void {
  if (exponent <= digits.fraction.length) return;
  if (whole.length >= 12 || (whole.length >= 8 && digits.fraction !== "" && text.includes("E+"))) {
    throw new ValueError(
      "is in scientific notation, which has lost its last digits",
      "Excel shortens long numbers like this. Export the column again, formatted as text.",
    );
  }
}

function plainMarkCode(decimal: DecimalConvention): number {
  return typeof decimal === "object" ? noMark : (decimal ?? ".").charCodeAt(0);
}

function withPoint(text: string, wholeEnd: number): string {
  return wholeEnd === text.length ? text : `${text.slice(0, wholeEnd)}.${text.slice(wholeEnd + 1)}`;
}

function specialValue(text: string): string | undefined {
  return /n/i.test(text) ? specialValues.get(text.trim().toLowerCase()) : undefined;
}

function isZero({ whole, fraction }: Decimal): boolean {
  return whole === "" && !/[1-9]/.test(fraction);
}

function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
