import type { TypedCell } from "../../values/cell.js";
import type { NumberFormat } from "./number-format.js";
import { serialDateCell } from "./serial-date.js";

const wholeNumber = /^(0|-?[1-9]\d*)$/;
const shortDecimal = /^-?(0|[1-9]\d*)\.\d*[1-9]$/;
const anyNumber = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** The cell for a number as a workbook stores it, which its format may make a date or a time. */
export function numberCell(stored: string, format: NumberFormat, date1904: boolean): string | TypedCell {
  const text = plainDecimal(stored);
  if (text === undefined) return { kind: "error", text: stored, reason: "is stored as a number but is not one" };
  if (format.kind === "plain") return { kind: "number", text };
  if (format.kind !== "padded") return serialDateCell(Number(stored), format.kind, date1904);
  const shown = /^\d+$/.test(text) ? pad(text, format.pattern) : text;
  return shown === text ? { kind: "number", text } : { kind: "number", text, shown };
}

/** At the 15 digits that Excel shows, so 0.14329266500000001 is 0.143292665. A whole number keeps all its digits. */
function plainDecimal(stored: string): string | undefined {
  if (wholeNumber.test(stored) || (stored.length <= 16 && shortDecimal.test(stored))) return stored;
  const whole = /^(-?[1-9]\d*)\.0*$/.exec(stored)?.[1];
  if (whole !== undefined) return whole;
  const value = Number(stored);
  if (!anyNumber.test(stored) || !Number.isFinite(value)) return undefined;
  if (value === 0) return "0";

  const [mantissa = "", exponent] = Math.abs(value).toExponential(14).split("e");
  const digits = mantissa.replace(".", "").replace(/0+$/, "");
  const point = Number(exponent) + 1;
  const sign = value < 0 ? "-" : "";
  if (point <= 0) return `${sign}0.${"0".repeat(-point)}${digits}`;
  if (point >= digits.length) return sign + digits.padEnd(point, "0");
  return `${sign}${digits.slice(0, point)}.${digits.slice(point)}`;
}

function pad(digits: string, pattern: string): string {
  const left = [...digits];
  const placed = [...pattern].reverse().map((place) => (place === "0" ? (left.pop() ?? "0") : place));
  return left.join("") + placed.reverse().join("");
}
