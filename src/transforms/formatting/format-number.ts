import { quoteValue } from "../../errors.js";
import {
  type Decimal,
  decimalText,
  shiftDecimal,
  withoutLeadingZeros,
  withoutTrailingZeros,
} from "../../values/numbers/written-number.js";

interface Token {
  readonly text: string;
  /** Quoted or escaped, and so printed whatever it is. */
  readonly isLiteral: boolean;
}

/** By a .NET pattern, as en-US has them. Works on digits, and rounds halves away from zero. */
export function formatNumber(value: Decimal, pattern: string): string {
  if (pattern === "" || /^g$/i.test(pattern)) return decimalText(value);
  const [positive = [], negative, zero] = sectionsOf(customPattern(value, pattern));
  const hasOwnSign = value.negative && negative !== undefined && negative.length > 0;
  const { text, isZero } = fill(value, hasOwnSign ? negative : positive);
  if (isZero) return fill({ negative: false, whole: "", fraction: "" }, zero?.length ? zero : positive).text;
  return value.negative && !hasOwnSign ? `-${text}` : text;
}

function customPattern({ fraction }: Decimal, pattern: string): string {
  const [, letter, digits] = /^([a-z])(\d{1,2})?$/i.exec(pattern) ?? [];
  if (letter === undefined) return pattern;
  const decimals = `.${"0".repeat(Number(digits ?? 2))}`;
  switch (letter.toUpperCase()) {
    case "F":
      return `0${decimals}`;
    case "N":
      return `#,0${decimals}`;
    case "C":
      return `$#,0${decimals}`;
    case "P":
      return `#,0${decimals}%`;
    case "D":
      if (/[1-9]/.test(fraction)) throw new Error(`The pattern ${pattern} is for whole numbers.`);
      return "0".repeat(Number(digits ?? 1) || 1);
    default:
      throw new Error(
        `${quoteValue(pattern)} is not a supported number pattern. Use C, D, F, N, P or one like #,##0.00.`,
      );
  }
}

function sectionsOf(pattern: string): Token[][] {
  const sections: Token[][] = [[]];
  for (const [text, single, double, escaped] of pattern.matchAll(/'([^']*)'|"([^"]*)"|\\(.)|[eE][+-]?0|./gs)) {
    const literal = single ?? double ?? escaped;
    if (literal === undefined && text.length > 1) throw new Error("Patterns with an exponent are not supported.");
    if (text === ";") sections.push([]);
    else sections.at(-1)?.push({ text: literal ?? text, isLiteral: literal !== undefined });
  }
  return sections;
}

function fill(value: Decimal, tokens: readonly Token[]): { text: string; isZero: boolean } {
  const symbols = tokens.map(({ text, isLiteral }) => (isLiteral ? "'" : text)).join("");
  const [wholePart = "", ...fractionParts] = symbols.replace(/[^0#,.]/g, "").split(".");
  const wholePlaces = wholePart.replaceAll(",", "");
  const fractionPlaces = fractionParts.join("").replaceAll(",", "");
  // Commas after the last digit divide by a thousand each.
  const thousands = /[0#](,*)$/.exec(wholePart)?.[1]?.length ?? 0;
  const percents = symbols.split("%").length - 1;
  const rounded = round(shiftDecimal(value, 2 * percents - 3 * thousands), fractionPlaces.length);

  const whole = [...rounded.whole.padStart(wholePlaces.replace(/^#+/, "").length, "0")];
  const fraction = [...withoutTrailingZeros(rounded.fraction).padEnd(fractionPlaces.lastIndexOf("0") + 1, "0")];
  const isGrouped = /[0#],+[0#]/.test(wholePart);
  const takeWhole = (placesLeft: number) => {
    let digits = "";
    while (whole.length > placesLeft) {
      digits += whole.shift();
      if (isGrouped && whole.length > 0 && whole.length % 3 === 0) digits += ",";
    }
    return digits;
  };

  let placesLeft = wholePlaces.length;
  let isPastPoint = false;
  const pieces = tokens.map(({ text, isLiteral }) => {
    if (isLiteral || !"0#,.".includes(text)) return text;
    if (text === "0" || text === "#") return isPastPoint ? (fraction.shift() ?? "") : takeWhole(--placesLeft);
    if (text === "," || isPastPoint) return "";
    isPastPoint = true;
    return takeWhole(0) + (fraction.length > 0 ? "." : "");
  });
  return { text: pieces.join(""), isZero: !/[1-9]/.test(rounded.whole + rounded.fraction) };
}

function round({ negative, whole, fraction }: Decimal, places: number): Decimal {
  const kept = BigInt(whole + fraction.slice(0, places).padEnd(places, "0"));
  const digits = String((fraction[places] ?? "0") >= "5" ? kept + 1n : kept).padStart(places, "0");
  const point = digits.length - places;
  return { negative, whole: withoutLeadingZeros(digits.slice(0, point)), fraction: digits.slice(point) };
}
