import { RowgateError } from "../errors.js";
import { mebibyte } from "../values/byte-size.js";

/** Far above real files, and low enough that a file past one is refused in bounded memory. */
export const limits = {
  cellCharacters: 8_000_000,
  /** Of one row of text, one worksheet row or one XML record. */
  rowCharacters: 16_000_000,
  /** As many as a worksheet has. */
  columns: 16_384,
  xmlDepth: 100,
  /** Different element paths in one document. */
  xmlPaths: 50_000,
  /** What one entity may expand to. All uses together may add this much, and `entityRatio` times the text read. */
  entityCharacters: 1_000_000,
  entityRatio: 10,
  /** The files that are taken from one archive, and their size together. */
  archiveMembers: 1000,
  archiveBytes: 4096 * mebibyte,
  /** Applies past `zipRatioFromBytes`. Padded text packs better than a worksheet, and deflate stops near 1,030. */
  archiveRatio: 500,
  zipEntries: 10_000,
  /** One unpacked part of a workbook. */
  zipPartBytes: 4096 * mebibyte,
  /** Applies to parts larger than `zipRatioFromBytes`. Worksheets usually pack 5 to 50 times. */
  zipRatio: 200,
  zipRatioFromBytes: 16 * mebibyte,
  /** The parts that describe a workbook: its list of sheets, styles and relationships. */
  workbookPartBytes: 32 * mebibyte,
  /** As UTF-8, counting four bytes more for each string. */
  sharedStringBytes: 96 * mebibyte,
  /** `.xls` and `.xlsb` are loaded whole, which takes about 40 and 15 times their unpacked size in memory. */
  wholeWorkbookBytes: { xls: 4 * mebibyte, xlsb: 10 * mebibyte },
  /** The filled cells that one repeated row of an `.ods` may stand for. */
  repeatedCells: 1_000_000,
} as const;

/** `excess` completes "`place` has …", as in "more than 16,384 columns". */
export function limitExceeded(
  place: string,
  excess: string,
  hint = "Check that this is the right file and that it is not damaged.",
): RowgateError {
  return new RowgateError("limit_exceeded", { message: `${place} has ${excess}, which is past the limit.`, hint });
}

export function cellTooLong(place: string, limit: number = limits.cellCharacters): RowgateError {
  return limitExceeded(place, `a value of more than ${formatCount(limit)} characters`);
}

export function rowTooLong(place: string): RowgateError {
  return limitExceeded(place, `a row of more than ${formatCount(limits.rowCharacters)} characters`);
}

export function tooManyColumns(place: string): RowgateError {
  return limitExceeded(place, `more than ${formatCount(limits.columns)} columns`);
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function formatMebibytes(bytes: number): string {
  return `${formatCount(Math.round(bytes / mebibyte))} MiB`;
}
