import type { Convention } from "../convention.js";
import { ValueError } from "../value-error.js";
import { type Decimal, decimalText, readNumber, splitNumber, type WrittenNumber } from "./written-number.js";

export const decimalHint = 'Set the decimal mark with --decimal "." or --decimal "," (Source.Decimal in a template).';

export interface ChosenNumber {
  readonly digits: Decimal;
  readonly exponent: number | undefined;
}

/** Reads `text` by its column's convention. `notNumber` is the reason given for what is no number at all. */
export function chooseNumber(text: string, decimal: Convention["decimal"], notNumber: string): ChosenNumber {
  const written = splitNumber(text);
  if (written === undefined) {
    if (!text.includes("%")) throw new ValueError(notNumber);
    throw new ValueError("is a percentage", "Write it as the column holds it: 12% is either 12 or 0.12.");
  }
  const digits = typeof decimal === "object" ? onlyReading(written) : readNumber(written, decimal ?? ".", !!decimal);
  if (digits !== undefined) return { digits, exponent: written.exponent };

  if (!readNumber(written, ".", true) && !readNumber(written, ",", true)) throw new ValueError(notNumber);
  if (decimal === undefined) {
    throw new ValueError(notNumber, "Write it with a decimal point and no thousands separator, as in 1234.5.");
  }
  const columnHas = decimal === "," ? "comma" : "point";
  throw new ValueError(`${notNumber} in this column, which has a decimal ${columnHas}`, decimalHint);
}

function onlyReading(written: WrittenNumber): Decimal | undefined {
  const withPoint = readNumber(written, ".", true);
  const withComma = readNumber(written, ",", true);
  if (withPoint && withComma && withPoint.whole !== withComma.whole) {
    throw new ValueError(`could be ${decimalText(withPoint)} or ${decimalText(withComma)}`, decimalHint);
  }
  return withPoint ?? withComma;
}
