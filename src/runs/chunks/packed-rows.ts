import type { SourceRow } from "../../formats/file-format.js";
import type { Cell } from "../../values/cell.js";

/*
 * The stored form of a chunk's rows. Each cell ends with U+001F and each row with U+001E. A cell that is not plain text
 * starts with U+001D and a tag: `n` a number, `d` a date, `j` any cell as JSON, and `!` the row's problem as JSON.
 * JSON throughout was simpler, but V8 interns its short strings, and took 1.9 s for a million rows where this takes 0.4 s.
 */
const cellEnd = "\x1f";
const rowEnd = "\x1e";
const tagStart = "\x1d";

// biome-ignore lint/suspicious/noControlCharactersInRegex: the separators, and surrogates that may not survive UTF-8
const notPlain = /[\x1d-\x1f\ud800-\udfff]/;

/** A chunk is its packed rows, one after another. */
export function packRow({ cells, problem }: SourceRow): string {
  const texts = cells.map(packCell);
  if (problem !== undefined) texts.push(`${tagStart}!${JSON.stringify(problem)}`);
  texts.push(rowEnd);
  return texts.join(cellEnd);
}

function packCell(cell: Cell): string {
  if (typeof cell === "string" && !notPlain.test(cell)) return cell;
  if (typeof cell === "object" && cell?.kind === "number" && cell.shown === undefined)
    return `${tagStart}n${cell.text}`;
  if (typeof cell === "object" && cell?.kind === "date") return `${tagStart}d${cell.text}`;
  return `${tagStart}j${JSON.stringify(cell)}`;
}

/** Calls `take` for each row, in order. */
export function unpackRows(packed: string, take: (cells: Cell[], problem: string | undefined) => void): void {
  let cells: Cell[] = [];
  let problem: string | undefined;
  for (let start = 0; start < packed.length; start++) {
    const first = packed[start];
    if (first === rowEnd) {
      take(cells, problem);
      cells = [];
      problem = undefined;
      continue;
    }
    const end = packed.indexOf(cellEnd, start);
    if (end < 0) throw new Error("A stored chunk is damaged.");
    if (first !== tagStart) cells.push(packed.slice(start, end));
    else if (packed[start + 1] === "!") problem = JSON.parse(packed.slice(start + 2, end));
    else cells.push(unpackCell(packed[start + 1], packed.slice(start + 2, end)));
    start = end;
  }
}

function unpackCell(tag: string | undefined, text: string): Cell {
  if (tag === "j") return JSON.parse(text);
  return tag === "n" ? { kind: "number", text } : { kind: "date", text };
}
