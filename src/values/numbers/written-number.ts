import type { DecimalMark } from "./plain-number.js";

/** A number taken apart, before any decimal mark is chosen. */
export interface WrittenNumber {
  readonly negative: boolean;
  /** Digits, and the separators between them. */
  readonly body: string;
  readonly exponent: number | undefined;
  readonly currency: string | undefined;
}

export interface Decimal {
  readonly negative: boolean;
  /** Has no leading zero, so it is empty for a number below one. */
  readonly whole: string;
  readonly fraction: string;
}

const numberParts =
  /^([^\d.,]{0,12})([.,]?\d(?:[\d.,'’ \u00a0\u2009\u202f]*\d)?\.?)(?:[eE]([+\-−]?\d{1,9}))?([^\d.,]{0,12})$/;
/** Without the cent sign, which changes the unit. */
const currencySign = /(?![¢￠])\p{Sc}/u;
const isNegativeByFrame = new Map([
  ["#", false],
  ["+#", false],
  ["-#", true],
  ["#-", true],
  ["(#)", true],
]);

/** As East Asian keyboards type them. */
export const fullWidthDigit = /[０-９]/;

function narrowed(text: string): string {
  return text.replace(/[０-９．，＋－（）]/g, (character) => character.normalize("NFKC"));
}

export function splitNumber(text: string): WrittenNumber | undefined {
  const match = numberParts.exec(text.trim());
  if (!match) return fullWidthDigit.test(text) ? splitNumber(narrowed(text)) : undefined;
  const [, before = "", body = "", power, after = ""] = match;
  const exponent = power === undefined ? undefined : Number(power.replace("−", "-"));
  if (before === "" && after === "") return { negative: false, body, exponent, currency: undefined };

  const frame = `${before}#${after}`;
  const currency = currencySign.exec(frame)?.[0];
  const signs = currency === undefined ? frame : frame.replace(currency, "");
  const negative =
    isNegativeByFrame.get(signs) ?? isNegativeByFrame.get(signs.replace(/\s/g, "").replace(/[−–－]/, "-"));
  return negative === undefined ? undefined : { negative, body, exponent, currency };
}

const digitsOnly = /^\d*$/;
const groupedInThrees = /^[1-9]\d{0,2}(\D)\d{3}(?:\1\d{3}){0,100}$/;
const groupedInLakhs = /^[1-9]\d?(?:,\d\d){1,100},\d{3}$/;

/** The number under one decimal mark, its exponent aside; undefined if its separators do not fit that mark. */
export function readNumber(written: WrittenNumber, mark: DecimalMark, allowsGrouping: boolean): Decimal | undefined {
  const { negative, body, exponent } = written;
  const at = body.indexOf(mark);
  const fraction = at < 0 ? "" : body.slice(at + 1);
  let whole = at < 0 ? body : body.slice(0, at);
  if (!digitsOnly.test(fraction)) return undefined;
  if (!digitsOnly.test(whole)) {
    if (!allowsGrouping || exponent !== undefined) return undefined;
    if (!groupedInThrees.test(whole) && !groupedInLakhs.test(whole)) return undefined;
    whole = whole.replace(/\D/g, "");
  }
  return { negative, whole: withoutLeadingZeros(whole), fraction };
}

/** Multiplies by ten to the power of `exponent`, which the caller has bounded. */
export function shiftDecimal({ negative, whole, fraction }: Decimal, exponent: number): Decimal {
  const digits = whole + fraction;
  const point = whole.length + exponent;
  if (point <= 0) return { negative, whole: "", fraction: "0".repeat(-point) + digits };
  return {
    negative,
    whole: withoutLeadingZeros(digits.slice(0, point).padEnd(point, "0")),
    fraction: digits.slice(point),
  };
}

export function decimalText({ negative, whole, fraction }: Decimal): string {
  const sign = negative && (whole !== "" || /[1-9]/.test(fraction)) ? "-" : "";
  return fraction === "" ? sign + (whole || "0") : `${sign}${whole || "0"}.${fraction}`;
}

export function withoutLeadingZeros(digits: string): string {
  let start = 0;
  while (start < digits.length && digits[start] === "0") start++;
  return digits.slice(start);
}

export function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (end > 0 && digits[end - 1] === "0") end--;
  return digits.slice(0, end);
}
