import type { TypedCell } from "../../values/cell.js";

/** Undoes `_x000D_`, which is how a workbook writes characters that XML cannot hold. */
export function unescapeText(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

export function formulaError(text: string): TypedCell {
  return { kind: "error", text, reason: "is a formula error" };
}

export function uncalculatedFormula(formula: string): TypedCell {
  return {
    kind: "error",
    text: `=${formula}`,
    reason: "is a formula with no stored result; open the workbook in a spreadsheet program and save it",
  };
}
