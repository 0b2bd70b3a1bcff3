import { createRequire } from "node:module";
import type { CellObject, WorkBook } from "@e965/xlsx";
import { describeError } from "../../errors.js";
import type { ByteSource, ReadContext, RowBatch } from "../file-format.js";
import { foreignFile, passwordProtected } from "../foreign-files.js";
import { filledWidth, type RawCell, type RawRow } from "../tables/raw-row.js";
import { checkWholeWorkbook, type WholeWorkbookFormat } from "./check-whole-workbook.js";
import { damagedWorkbook } from "./damaged-workbook.js";
import { formulaError, uncalculatedFormula } from "./formula-cells.js";
import { numberCell } from "./number-cell.js";
import { builtInNumberFormat, type NumberFormat, parseNumberFormat } from "./number-format.js";
import { readSheets, type Worksheet } from "./read-sheets.js";
import { isoDateCell } from "./serial-date.js";

const errorTexts = new Map<unknown, string>([
  [0x00, "#NULL!"],
  [0x07, "#DIV/0!"],
  [0x0f, "#VALUE!"],
  [0x17, "#REF!"],
  [0x1d, "#NAME?"],
  [0x24, "#NUM!"],
  [0x2a, "#N/A"],
]);

const rowsPerGroup = 500;

/** `.xls` and `.xlsb`, which SheetJS loads whole. Their cells get the same treatment as those of an `.xlsx`. */
export async function* readWholeWorkbook(
  format: WholeWorkbookFormat,
  source: ByteSource,
  context: ReadContext,
): AsyncIterable<RowBatch> {
  await checkWholeWorkbook(format, source, context.signal);
  const workbook = await load(source);
  const readCell = cellReader(Boolean(workbook.Workbook?.WBProps?.date1904));
  const sheets = workbook.SheetNames.map(
    (name, index): Worksheet => ({
      name,
      isVisible: !workbook.Workbook?.Sheets?.[index]?.Hidden,
      async *rows() {
        const sheet = workbook.Sheets[name];
        const data: (CellObject | undefined)[][] = sheet?.["!type"] === "chart" ? [] : (sheet?.["!data"] ?? []);
        for (let start = 0; start < data.length; start += rowsPerGroup) {
          context.signal.throwIfAborted();
          yield data.slice(start, start + rowsPerGroup).flatMap((row, offset): RawRow[] => {
            const cells = Array.from(row ?? [], readCell);
            cells.length = filledWidth(cells);
            return cells.length === 0 ? [] : [{ line: start + offset + 1, cells }];
          });
        }
      },
    }),
  );
  yield* readSheets(source.name, format, sheets, context);
}

async function load(source: ByteSource): Promise<WorkBook> {
  // The CommonJS build brings the code pages that workbooks from before 1997 need.
  const sheetJs: typeof import("@e965/xlsx") = createRequire(import.meta.url)("@e965/xlsx");
  const bytes = await source.read(0, source.size);
  try {
    return sheetJs.read(bytes, { type: "buffer", dense: true, cellNF: true, cellText: false, cellHTML: false });
  } catch (error) {
    const fault = describeError(error);
    if (/password|encrypt/i.test(fault)) throw passwordProtected(source.name);
    if (/Workbook stream/i.test(fault)) throw foreignFile(source.name, "an Office file with no workbook in it");
    throw damagedWorkbook(source.name, `it cannot be read as a workbook (${fault})`, error);
  }
}

function cellReader(date1904: boolean): (cell: CellObject | undefined) => RawCell {
  const formats = new Map<string | number, NumberFormat>();
  function formatOf(code: string | number = 0): NumberFormat {
    const format =
      formats.get(code) ?? (typeof code === "number" ? builtInNumberFormat(code) : parseNumberFormat(code));
    formats.set(code, format);
    return format;
  }
  return (cell) => {
    if (!cell) return "";
    const { t: type, v: value, f: formula } = cell;
    if (type === "e") return formulaError(errorTexts.get(value) ?? "#ERROR");
    if (value === undefined || type === "z") return formula === undefined ? "" : uncalculatedFormula(formula);
    if (typeof value === "boolean") return { kind: "boolean", text: value ? "true" : "false" };
    if (typeof value === "number") return numberCell(String(value), formatOf(cell.z), date1904);
    return value instanceof Date ? isoDateCell(value.toISOString().slice(0, -1), false) : value.trim();
  };
}
