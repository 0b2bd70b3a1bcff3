import { RowgateError } from "../../errors.js";
import { listNames } from "../../signatures/names.js";
import { settingName } from "../setting-name.js";
import { findHeader } from "../tables/find-header.js";
import { filledTexts, filledWidth, type RawRow, usualWidth } from "../tables/raw-row.js";
import { sampleRows } from "../tables/read-table.js";
import { CsvTokenizer } from "./csv-tokenizer.js";

export interface TextSample {
  readonly fileName: string;
  /** The start of the file. */
  readonly text: string;
  readonly isWhole: boolean;
  readonly firstLine: number;
  readonly header: "unknown" | "first" | "none";
}

interface Reading {
  readonly delimiter: string;
  readonly rows: readonly RawRow[];
  /** Of the header. */
  readonly width: number;
  /** From 0 to 1: how well the rows agree with the header. */
  readonly fit: number;
}

const candidates = [",", ";", "\t", "|"];

/** A reading this close to the best may be the right one with a few bad rows. */
const closeFit = 0.2;

/** The delimiter under which the rows agree with their header. A file of one column is said to have commas. */
export function detectDelimiter(sample: TextSample): string {
  const readings = candidates
    .filter((delimiter) => sample.text.includes(delimiter))
    .map((delimiter) => readWith(sample, delimiter))
    .sort((a, b) => b.fit - a.fit);
  const tables = readings.filter(({ width }) => width > 1);
  const [best] = tables;
  if (!best) return readings.find(splitsEveryLaterRow)?.delimiter ?? ",";

  const close = tables.filter(({ fit }) => fit >= best.fit - closeFit);
  const likely = close.filter((reading) => !isPunctuation(reading, close));
  // Nobody types a tab into a value on every row.
  const tabbed = likely.find(({ delimiter, fit }) => delimiter === "\t" && fit === likely[0]?.fit);
  const [first = best, second] = likely.length > 0 ? likely : close;
  if (tabbed || !second || first.fit > second.fit) return (tabbed ?? first).delimiter;
  throw new RowgateError("file_ambiguous", {
    message: `${sample.fileName} reads equally well with ${listNames([first.delimiter, second.delimiter], "or")} between its values.`,
    hint: `Pass ${settingName("Delimiter")}.`,
  });
}

function readWith(sample: TextSample, delimiter: string): Reading {
  const rows = firstRows(sample, delimiter);
  const index = sample.header === "unknown" ? findHeader(rows).index : 0;
  const width = sample.header === "none" ? usualWidth(rows) : (rows[index]?.cells.length ?? 0);
  // A row above the header, and a short row, each count half.
  let score = index / 2;
  for (const { cells, problem } of rows.slice(index)) {
    if (problem !== undefined || filledWidth(cells) > width) continue;
    if (cells.length >= width) score += 1;
    else if (cells.length > 1) score += 0.5;
  }
  return { delimiter, rows, width, fit: score / Math.max(1, rows.length) };
}

/** As many as can be read: a fault is reported by the real reading, once the delimiter is known. */
function firstRows({ fileName, text, isWhole, firstLine }: TextSample, delimiter: string): RawRow[] {
  const tokenizer = new CsvTokenizer(fileName, delimiter, firstLine);
  const rows: RawRow[] = [];
  try {
    for (const [line] of text.matchAll(/[^\r\n]*[\r\n]?/g)) {
      rows.push(...tokenizer.push(line));
      if (rows.length >= sampleRows) return rows;
    }
    if (isWhole || rows.length === 0) rows.push(...tokenizer.end());
  } catch (error) {
    if (!(error instanceof RowgateError)) throw error;
  }
  return rows;
}

function splitsEveryLaterRow({ rows }: Reading): boolean {
  const later = rows.slice(1);
  return later.length > 1 && later.every((row) => row.cells.length > 1 && row.cells.length === later[0]?.cells.length);
}

/** Whether the other readings show this delimiter only as a decimal comma, or before a space as in a sentence. */
function isPunctuation({ delimiter }: Reading, readings: readonly Reading[]): boolean {
  if (delimiter !== "," && delimiter !== ";") return false;
  const punctuation = delimiter === "," ? /, |\d,(?=\d)/g : /; /g;
  return readings.some(
    (other) =>
      other.delimiter !== delimiter &&
      other.rows.flatMap(filledTexts).every((text) => !text.replace(punctuation, "").includes(delimiter)),
  );
}
