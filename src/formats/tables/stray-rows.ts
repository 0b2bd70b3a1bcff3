import { quoteValue } from "../../errors.js";
import type { ReadContext } from "../file-format.js";
import type { TablePlace } from "./choose-header.js";
import { filledTexts, type RawRow } from "./raw-row.js";

const footerPattern =
  /^((grand |sub-?)?totals?|totaal|totale|sum|summe|gesamt(summe)?):?$|^\(\d+ rows?( affected)?\)$|^end of (report|file)/i;
const unitPattern = /^([$€£¥%]|°[CF]|[mck]?m[23²³]?|[mk]?g|m?l|m?s|min|h|lbs?|pcs|USD|EUR|GBP|\(\D+\)|\[\D+\])$/;

/** A totals row cannot be told from data for certain, so it is read like any other, and named. */
export function warnOfFooter({ name, unit }: TablePlace, last: RawRow, { warn }: ReadContext): void {
  const label = filledTexts(last)
    .slice(0, 2)
    .find((text) => footerPattern.test(text));
  if (label !== undefined) warn(describe(`${name}, ${unit} ${last.line}`, label, "a total or a footer"));
}

/** Likewise for a row of units between the header and numbers. */
export function warnOfUnits({ name, unit }: TablePlace, [first, next]: readonly RawRow[], { warn }: ReadContext): void {
  if (!first || !next || !filledTexts(next).some((text) => /\d/.test(text))) return;
  const texts = filledTexts(first);
  if (!texts.every((text) => unitPattern.test(text))) return;
  warn(describe(`${name}, ${unit} ${first.line}`, texts.join(", "), "a row of units"));
}

/** One of the lines of backticks round a table that was copied from Markdown. */
export function isFence({ cells }: RawRow): boolean {
  return cells.length === 1 && typeof cells[0] === "string" && /^```\w*$/.test(cells[0]);
}

function describe(place: string, text: string, what: string): string {
  return `${place} (${quoteValue(text)}) looks like ${what} but was read as data. Remove it if it is not a record.`;
}
