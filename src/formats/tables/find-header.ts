import { cellText } from "../../values/cell.js";
import { filledTexts, type RawRow } from "./raw-row.js";

interface HeaderChoice {
  /** The header's place among the rows given. */
  readonly index: number;
  /** A later row that is as likely to be the header. */
  readonly rival?: RawRow;
}

const mostRowsAbove = 40;

/** Numbers, amounts, dates, times, mail addresses and URLs. */
const valuePattern = /^[(+\-$€£ ]*\d[\d\s.,:/'TZ+\-)%$€£]*$|^\d+([.,]\d+)?e[+-]?\d+$|^[^\s@]+@[^\s@]+$|^https?:\/\//i;
const usualHeaderWord =
  /(^|[\s_.-])(id|key|code|sku|(first|last|full|user|sur)?name|e-?mail|phone|address|city|country|date|datum|amount|price|quantity|qty|description|status|type|number)$/i;

/**
 * The first row is the header unless the rows show it to be a title or a note. That a later row is wider is never
 * enough: that row must also read as names, and something else must speak for it.
 */
export function findHeader(rows: readonly RawRow[]): HeaderChoice {
  const texts = rows.map(filledTexts);
  let choice: HeaderChoice = { index: 0 };
  for (const [index, row] of rows.slice(0, mostRowsAbove + 1).entries()) {
    const verdict = index === 0 ? "no" : judge(rows, texts, index, choice.index);
    if (verdict === "yes") choice = { index };
    else if (verdict === "perhaps" && index === 1) choice = { index: 0, rival: row };
  }
  return choice;
}

/** Whether a header is more likely the first row of data. Years, as in a pivot table, are names. */
export function looksLikeData(row: RawRow): boolean {
  const texts = filledTexts(row);
  const values = texts.filter((text) => isValue(text) && !/^(19|20)\d\d$/.test(text));
  return values.length > 0 && values.length >= texts.length / 3;
}

/** Whether the row at `index` is a better header than the one at `current`. `texts` are the rows' filled cells. */
function judge(rows: readonly RawRow[], texts: string[][], index: number, current: number): "yes" | "perhaps" | "no" {
  const row = rows[index];
  const names = texts[index] ?? [];
  const above = texts.slice(0, index);
  const below = rows.slice(index + 1);
  const tableRowsBelow = texts.slice(index + 1).filter((cells) => cells.length > 1).length;
  if (!row || names.length < 2 || isValue(names[0] ?? "") || tableRowsBelow < below.length / 2) return "no";

  const allNames = !names.some(isValue) && !recursBelow(row, below);
  const hasUsualName = names.some(isUsualName);
  const isOverValues = standsOverValues(row, below);
  const previous = rows[index - 1];
  const followsGap = previous !== undefined && row.line > (previous.lastLine ?? previous.line) + 1;

  if (above.every((cells) => cells.length === 1)) {
    // Under a one-word first line, a long run of single values is a one-column table.
    const followsProse = readsAsTitle(above[0]?.[0] ?? "");
    if (index > 3 && !followsGap && !(allNames && (isOverValues || hasUsualName))) return "no";
    if (!allNames) return followsProse && (followsGap || names.length > 2) && !looksLikeData(row) ? "yes" : "no";
    if (followsGap || isOverValues || hasUsualName || (followsProse && names.length > 2 && below.length > 0)) {
      return "yes";
    }
    return names.length > 2 && below.length > 0 ? "perhaps" : "no";
  }

  if (!allNames) return "no";
  const widest = Math.max(...above.map((cells) => cells.length));
  if (widest >= names.length) {
    // Details such as "Exported, 2024-01-31" can be as wide as a narrow table.
    const areDetails = above.length <= 10 && widest <= 3 && above.some((cells) => cells.some(isValue));
    const isTable = (texts[current] ?? []).some(isUsualName);
    const areLabelled = above.every(([label = "", ...rest]) => rest.length === 0 || label.endsWith(":"));
    return (areLabelled || (followsGap && areDetails && !isTable)) && isOverValues && hasUsualName ? "yes" : "no";
  }
  const areNarrow = widest <= names.length / 2;
  return [isOverValues, hasUsualName, followsGap, areNarrow && (isOverValues || hasUsualName)].filter(Boolean).length >=
    2
    ? "yes"
    : "no";
}

function isValue(text: string): boolean {
  return text.length < 200 && valuePattern.test(text);
}

function isUsualName(text: string): boolean {
  return text.length < 200 && usualHeaderWord.test(text.replace(/(?<=[a-z])(?=[A-Z])/g, " "));
}

function readsAsTitle(text: string): boolean {
  return /^(#|```)|:|\d{4}/.test(text) || text.split(/\s+/, 3).length === 3;
}

/** Whether some column has a name in this row and nearly only numbers, dates or the like beneath it. */
function standsOverValues(row: RawRow, below: readonly RawRow[]): boolean {
  return row.cells.some((cell, column) => {
    if (cell === "" || isValue(cellText(cell))) return false;
    const filled = below.map(({ cells }) => cellText(cells[column] ?? "")).filter((text) => text !== "");
    return filled.length > 0 && filled.filter(isValue).length >= filled.length * 0.75;
  });
}

/** A row that shares a value with the next rows, in the same column, is one of them. */
function recursBelow(row: RawRow, below: readonly RawRow[]): boolean {
  const shared = (other: RawRow) => row.cells.filter((cell, column) => cell !== "" && other.cells[column] === cell);
  const filled = row.cells.filter((cell) => cell !== "").length;
  // A report repeats its whole header on each page.
  return below.slice(0, 10).some((other) => shared(other).length > 0 && shared(other).length < filled);
}
