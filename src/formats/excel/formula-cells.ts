import type { TypedCell } from "../../values/cell.js";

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
