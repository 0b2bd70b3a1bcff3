export type DecimalMark = "." | ",";

const minus = 0x2d;
const zero = 0x30;
const nine = 0x39;

/**
 * The fast path. For a number such as `-12` or `0.50`, with no spare leading zero, where its whole part ends: at the
 * mark, whose character code is `markCode`, or at the end of the text. For anything else, -1.
 */
export function plainWholeEnd(text: string, markCode: number): number {
  const { length } = text;
  const start = length > 0 && text.charCodeAt(0) === minus ? 1 : 0;
  let end = length;
  for (let index = start; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= zero && code <= nine) continue;
    if (code !== markCode || end !== length || index === length - 1) return -1;
    end = index;
  }
  if (end === start) return -1;
  const hasSpareZero = text.charCodeAt(start) === zero && (end > start + 1 || (start === 1 && end === length));
  return hasSpareZero ? -1 : end;
}

export const integerRanges = {
  2: { least: "-32768", most: "32767" },
  4: { least: "-2147483648", most: "2147483647" },
  8: { least: "-9223372036854775808", most: "9223372036854775807" },
} as const;

/** Whether an integer, written with no leading zero, lies in `range`. */
export function isInRange(integer: string, range: { readonly least: string; readonly most: string }): boolean {
  const limit = integer.charCodeAt(0) === minus ? range.least : range.most;
  return integer.length < limit.length || (integer.length === limit.length && integer <= limit);
}
