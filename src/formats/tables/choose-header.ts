import { quoteValue, RowgateError } from "../../errors.js";
import { looseName } from "../../signatures/names.js";
import { cellText } from "../../values/cell.js";
import type { ReadContext } from "../file-format.js";
import { settingName } from "../setting-name.js";
import { findHeader, looksLikeData } from "./find-header.js";
import { filledTexts, type RawRow, usualWidth } from "./raw-row.js";

export interface TablePlace {
  /** The file, and the worksheet if there is one, as messages name them. */
  readonly name: string;
  readonly unit: "line" | "row";
}

export interface Header {
  /** 0 when there is none. */
  readonly line: number;
  readonly names: readonly string[];
  /** The rest of the rows given. */
  readonly rowsBelow: RawRow[];
}

/** The header that the settings name or the first rows show. `rows` start at `HeaderRow`, if that is set. */
export function chooseHeader(place: TablePlace, rows: RawRow[], { settings, warn }: ReadContext): Header {
  const { HeaderRow, Columns, Widths } = settings;
  const [first] = rows;
  if (HeaderRow === 0 || (HeaderRow === undefined && Columns && !(first && spells(first, Columns)))) {
    const width = place.unit === "row" ? Math.max(0, ...rows.map(({ cells }) => cells.length)) : usualWidth(rows);
    const names = Columns ?? Array.from({ length: Widths?.length ?? width }, (_, index) => `Column${index + 1}`);
    return { line: 0, names, rowsBelow: rows };
  }
  if (HeaderRow !== undefined && first?.line !== HeaderRow) {
    throw new RowgateError("not_found", {
      message: `${place.name} has no header on ${place.unit} ${HeaderRow}: there is nothing there.`,
      hint: `Correct ${settingName("HeaderRow")}${first ? `; the next ${place.unit} with text is ${first.line}` : ""}.`,
    });
  }

  const isDetected = HeaderRow === undefined && !Columns;
  const { index, rival } = isDetected ? findHeader(rows) : { index: 0, rival: undefined };
  const header = rows[index];
  if (!header) {
    throw new RowgateError("file_broken", {
      message: `${place.name} is empty: it has no header and no rows.`,
      hint: "Check that the export finished.",
    });
  }
  if (rival) {
    throw new RowgateError("file_ambiguous", {
      message: `${place.name}: the header could be ${place.unit} ${show(header)} or ${place.unit} ${show(rival)}.`,
      hint: `Pass ${settingName("HeaderRow", String(rival.line))} if the first is a title.`,
    });
  }
  if (header.problem !== undefined && !Columns) {
    throw new RowgateError("file_broken", {
      message: `${place.name}, ${place.unit} ${header.line}: the header cannot be read. ${header.problem}`,
      hint: `If the header is elsewhere, pass ${settingName("HeaderRow")}.`,
    });
  }
  if (first && index > 0) warn(describeSkipped(place, first, rows[index - 1] ?? first, header));
  if (isDetected && looksLikeData(header)) {
    warn(
      `${place.name}: ${place.unit} ${show(header)} was taken as the header but looks like data. ` +
        `If there is no header, pass ${settingName("HeaderRow", "0")}.`,
    );
  }
  return { line: header.line, names: Columns ?? header.cells.map(cellText), rowsBelow: rows.slice(index + 1) };
}

function spells(row: RawRow, columns: readonly string[]): boolean {
  return columns.every((column, index) => looseName(column) === looseName(cellText(row.cells[index] ?? "")));
}

function show(row: RawRow): string {
  return `${row.line} (${quoteValue(filledTexts(row).join(", "))})`;
}

function describeSkipped({ name, unit }: TablePlace, first: RawRow, last: RawRow, header: RawRow): string {
  const skipped = first === last ? `${unit} ${show(first)} was` : `${unit}s ${first.line} to ${last.line} were`;
  return (
    `${name}: ${skipped} skipped as a title or notes above the header on ${unit} ${header.line}. ` +
    `If that is wrong, pass ${settingName("HeaderRow")}.`
  );
}
