import { quoteValue, RowgateError } from "../../errors.js";
import { listNames, NameIndex } from "../../signatures/names.js";
import type { ReadContext, RowBatch } from "../file-format.js";
import { settingName } from "../setting-name.js";
import type { RawRow } from "../tables/raw-row.js";
import { readTable } from "../tables/read-table.js";

export interface Worksheet {
  readonly name: string;
  readonly isVisible: boolean;
  /** Absent when the only way to know is to read it. */
  readonly hasData?: boolean;
  /** The filled rows in groups, from the top each time it is called. */
  rows(): AsyncIterable<RawRow[]>;
}

/** Reads the sheet that the settings name, or the first visible one with data, or all of those if the context asks. */
export async function* readSheets(
  fileName: string,
  format: string,
  sheets: readonly Worksheet[],
  context: ReadContext,
): AsyncIterable<RowBatch> {
  const { Sheet, Columns } = context.settings;
  const [first, ...others] = Sheet === undefined ? await visibleWithData(sheets) : [findSheet(fileName, sheets, Sheet)];
  if (!first) throw noData(fileName, sheets);
  const sheet = first.name;

  let readsOthers = false;
  function onHeader(HeaderRow: number, columns: readonly string[]): void {
    readsOthers = Sheet === undefined && context.readsEverySheet(columns) && others.length > 0;
    // Given back as settings, these must read the same rows again, so they name no one sheet when all are read.
    const place = readsOthers ? {} : { Sheet: sheet, HeaderRow };
    context.decide({ Format: format, ...place, ...(Columns && { Columns }) });
    if (readsOthers || others.length === 0) return;
    const unread = others.map(({ name }) => name);
    context.warn(
      `${fileName}: only the sheet ${quoteValue(sheet)} was read, and not ${listNames(unread, "or")}. ` +
        `To read another, pass ${settingName("Sheet")}.`,
    );
  }

  yield* readTable(first.rows(), { fileName, sheet, onHeader }, context);
  if (!readsOthers) return;
  for (const other of others) {
    yield* readTable(other.rows(), { fileName, sheet: other.name, onHeader() {} }, context);
  }
}

async function visibleWithData(sheets: readonly Worksheet[]): Promise<Worksheet[]> {
  const found: Worksheet[] = [];
  for (const sheet of sheets.filter(({ isVisible }) => isVisible)) {
    if (sheet.hasData ?? (await hasRows(sheet))) found.push(sheet);
  }
  return found;
}

async function hasRows(sheet: Worksheet): Promise<boolean> {
  for await (const rows of sheet.rows()) if (rows.length > 0) return true;
  return false;
}

function findSheet(fileName: string, sheets: readonly Worksheet[], name: string): Worksheet {
  const index = NameIndex.of(sheets);
  const sheet = index.find(name);
  if (sheet) return sheet;
  throw new RowgateError("not_found", {
    message: `${fileName} has no sheet ${quoteValue(name)}. It has ${listNames(index.names)}.`,
    hint: `Give one of them as ${settingName("Sheet")}.`,
  });
}

function noData(fileName: string, sheets: readonly Worksheet[]): RowgateError {
  const hidden = sheets.filter(({ isVisible }) => !isVisible).map(({ name }) => name);
  return new RowgateError("file_broken", {
    message: `${fileName} is empty: no visible sheet has any data.`,
    hint:
      hidden.length === 0
        ? "Check that the export finished."
        : `To read a hidden sheet (${listNames(hidden, "or")}), pass ${settingName("Sheet")}.`,
  });
}
