import { quoteValue } from "../../errors.js";
import { cellTooLong, limits, rowTooLong, tooManyColumns } from "../limits.js";
import type { RawCell, RawRow } from "../tables/raw-row.js";
import { localName, type RawAttributes, type XmlHandler } from "../xml/xml-parser.js";
import { damagedWorkbook } from "./damaged-workbook.js";
import { formulaError, uncalculatedFormula } from "./formula-cells.js";
import { numberCell } from "./number-cell.js";
import { plainFormat } from "./number-format.js";
import { isoDateCell } from "./serial-date.js";
import { unescapeText } from "./unescape-text.js";
import type { XlsxWorkbook } from "./xlsx-workbook.js";

/** Gathers a worksheet's rows from its XML. Rows with no filled cell are left out, however they are styled. */
export class SheetParser implements XmlHandler {
  readonly #fileName: string;
  readonly #sheetName: string;
  readonly #workbook: XlsxWorkbook;
  #rows: RawRow[] = [];
  #gathered = 0;
  #inData = false;
  #inReadingHint = false;
  #reading: "value" | "formula" | undefined;

  #line = 0;
  #cells: RawCell[] = [];
  #rowSize = 0;

  #column = -1;
  #type: string | undefined;
  #style = 0;
  #value: string | undefined;
  #formula: string | undefined;

  constructor(fileName: string, sheetName: string, workbook: XlsxWorkbook) {
    this.#fileName = fileName;
    this.#sheetName = sheetName;
    this.#workbook = workbook;
  }

  /** The rows finished since the last call. */
  take(): RawRow[] {
    const rows = this.#rows;
    this.#rows = [];
    this.#gathered = 0;
    return rows;
  }

  open(qualifiedName: string, attributes: RawAttributes): void {
    const name = localName(qualifiedName);
    if (!this.#inData) {
      this.#inData = name === "sheetData";
    } else if (name === "c") {
      this.#column = attributes.r === undefined ? this.#column + 1 : columnIndex(attributes.r);
      this.#type = attributes.t;
      this.#style = attributes.s === undefined ? 0 : Number(attributes.s);
      this.#value = this.#formula = undefined;
    } else if (name === "v" || (name === "t" && !this.#inReadingHint)) {
      this.#value ??= "";
      this.#reading = "value";
    } else if (name === "row") {
      this.#line = Number(attributes.r) || this.#line + 1;
      this.#column = -1;
    } else if (name === "is") {
      this.#type = "inlineStr";
      this.#value = "";
    } else if (name === "f") {
      this.#formula = "";
      this.#reading = "formula";
    } else if (name === "rPh") {
      this.#inReadingHint = true;
    }
  }

  text(text: string): void {
    if (this.#reading === "formula") this.#formula ||= text;
    if (this.#reading !== "value") return;
    this.#value = (this.#value ?? "") + text;
    if (this.#value.length > limits.cellCharacters) throw cellTooLong(this.#place());
  }

  close(qualifiedName: string): void {
    this.#reading = undefined;
    if (!this.#inData) return;
    const name = localName(qualifiedName);
    if (name === "c") this.#addCell(this.#readCell());
    else if (name === "row") this.#endRow();
    else if (name === "rPh") this.#inReadingHint = false;
    else if (name === "sheetData") this.#inData = false;
  }

  #addCell(cell: RawCell): void {
    if (cell === "") return;
    if (this.#column < 0) throw damagedWorkbook(this.#fileName, `a cell in row ${this.#line} has no valid address`);
    if (this.#column >= limits.columns) throw tooManyColumns(this.#place());
    this.#rowSize += typeof cell === "string" ? cell.length : cell.text.length;
    // Counted until the rows are taken, since a few bytes of a sheet can name a huge shared string many times over.
    if (this.#rowSize > limits.rowCharacters || this.#gathered > limits.rowCharacters * 4) {
      throw rowTooLong(this.#place());
    }
    while (this.#cells.length < this.#column) this.#cells.push("");
    this.#cells[this.#column] = cell;
  }

  #endRow(): void {
    if (this.#cells.length === 0) return;
    this.#rows.push({ line: this.#line, cells: this.#cells });
    this.#gathered += this.#rowSize;
    this.#cells = [];
    this.#rowSize = 0;
  }

  #readCell(): RawCell {
    const type = this.#type;
    if (this.#value !== undefined && (type === "str" || type === "inlineStr")) {
      return this.#tidy(unescapeText(this.#value));
    }
    const value = this.#value?.trim() ?? "";
    if (value === "") return this.#formula === undefined ? "" : uncalculatedFormula(this.#formula);
    if (type === "s") return this.#tidy(this.#sharedString(value));
    if (type === "b") return { kind: "boolean", text: /^(0|false)$/i.test(value) ? "false" : "true" };
    if (type === "e") return formulaError(value);
    const format = this.#workbook.formats[this.#style] ?? plainFormat;
    if (type === "d") return isoDateCell(value, format.kind === "time");
    return numberCell(value, format, this.#workbook.date1904);
  }

  #sharedString(index: string): string {
    const text = this.#workbook.strings.get(Number(index));
    if (text !== undefined) return text;
    const place = `sheet ${quoteValue(this.#sheetName)}, row ${this.#line}`;
    throw damagedWorkbook(this.#fileName, `${place} refers to text that the workbook does not hold`);
  }

  #tidy(text: string): string {
    return this.#workbook.keepsSpaces ? text : text.trim();
  }

  #place(): string {
    return `${this.#fileName}, sheet ${quoteValue(this.#sheetName)}, row ${this.#line}`;
  }
}

/** 0 for `A7`, 26 for `AA7`, and -1 for an address with no letters. */
function columnIndex(address: string): number {
  let column = 0;
  for (let at = 0; at < address.length; at++) {
    const code = address.charCodeAt(at);
    if (code >= 65) column = column * 26 + (code & 31);
  }
  return column - 1;
}
