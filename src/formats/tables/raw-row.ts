import { cellText, type TypedCell } from "../../values/cell.js";

export type RawCell = string | TypedCell;

/** A row of text or of a worksheet as it stands, before any header is known. It has at least one filled cell. */
export interface RawRow {
  readonly line: number;
  readonly cells: RawCell[];
  problem?: string;
  /** The line itself, in fixed-width text. */
  text?: string;
  /** The line on which the row ends, when that is a later one. */
  lastLine?: number;
  /** The file ends in this row, with no line end. */
  unterminated?: boolean;
}

export function filledTexts(row: RawRow): string[] {
  return row.cells.map((cell) => cellText(cell).trim()).filter((text) => text !== "");
}

/** The number of cells up to the last filled one. */
export function filledWidth(cells: readonly RawCell[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === "") width--;
  return width;
}

/** The most common number of cells; of two equally common, the larger. */
export function usualWidth(rows: readonly RawRow[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}
