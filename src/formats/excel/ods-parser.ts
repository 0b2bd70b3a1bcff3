import { cellTooLong, formatCount, limitExceeded, limits, rowTooLong, tooManyColumns } from "../limits.js";
import { weigh } from "../tables/batcher.js";
import type { RawCell } from "../tables/raw-row.js";
import { detach } from "../text/detach.js";
import { localName, type RawAttributes, type XmlHandler } from "../xml/xml-parser.js";
import { odsCell } from "./ods-cell.js";

/** Equal rows are written once, with a count. */
interface RowRun {
  readonly sheet: number;
  readonly line: number;
  readonly count: number;
  readonly cells: readonly RawCell[];
}

/** Comments and drawings sit inside cells, and hold paragraphs and even tables of their own. */
const foreignContent = /^(office:annotation$|draw:|table:shapes$|table:dde-links$)/;

/** Gathers the sheets and filled rows of an `.ods` from its `content.xml`. */
export class OdsParser implements XmlHandler {
  readonly sheets: { name: string; isVisible: boolean; hasData: boolean }[] = [];
  readonly #fileName: string;
  readonly #hiddenStyles = new Set<string | undefined>();
  #styleName = "";
  #runs: RowRun[] = [];
  #foreignDepth = 0;

  #line = 1;
  #rowCount = 1;
  #cells: RawCell[] = [];
  #column = 0;
  #rowSize = 0;

  #cell: RawAttributes = {};
  #text: string | undefined;
  #inParagraph = false;

  constructor(fileName: string) {
    this.#fileName = fileName;
  }

  /** The rows finished since the last call. */
  take(): RowRun[] {
    return this.#runs.splice(0);
  }

  open(qualifiedName: string, attributes: RawAttributes): void {
    const name = localName(qualifiedName);
    if (this.#foreignDepth > 0 || foreignContent.test(qualifiedName)) {
      this.#foreignDepth++;
    } else if (name.endsWith("table-cell")) {
      this.#cell = attributes;
      this.#text = undefined;
    } else if (name === "p") {
      this.#text = this.#text === undefined ? "" : `${this.#text}\n`;
      this.#inParagraph = true;
    } else if (name === "s") {
      this.text(" ".repeat(Math.min(times(attributes["text:c"]), limits.cellCharacters + 1)));
    } else if (name === "tab" || name === "line-break") {
      this.text(name === "tab" ? "\t" : "\n");
    } else if (name === "table-row") {
      this.#rowCount = times(attributes["table:number-rows-repeated"]);
    } else if (name === "table") {
      this.#startSheet(attributes);
    } else if (name === "style") {
      this.#styleName = attributes["style:name"] ?? "";
    } else if (name === "table-properties" && attributes["table:display"] === "false") {
      this.#hiddenStyles.add(detach(this.#styleName));
    }
  }

  text(text: string): void {
    if (!this.#inParagraph || this.#foreignDepth > 0) return;
    this.#text = (this.#text ?? "") + text;
    if (this.#text.length > limits.cellCharacters) throw cellTooLong(this.#place());
  }

  close(qualifiedName: string): void {
    const name = localName(qualifiedName);
    if (this.#foreignDepth > 0) this.#foreignDepth--;
    else if (name === "p") this.#inParagraph = false;
    else if (name.endsWith("table-cell")) this.#endCell();
    else if (name === "table-row") this.#endRow();
  }

  #startSheet(attributes: RawAttributes): void {
    if (this.sheets.length >= limits.zipEntries) {
      throw limitExceeded(this.#fileName, `more than ${formatCount(limits.zipEntries)} sheets`);
    }
    const isVisible = !this.#hiddenStyles.has(attributes["table:style-name"]);
    this.sheets.push({ name: detach(attributes["table:name"] ?? ""), isVisible, hasData: false });
    this.#line = 1;
  }

  #endCell(): void {
    const cell = odsCell(this.#cell, this.#text);
    const start = this.#column;
    const count = times(this.#cell["table:number-columns-repeated"]);
    this.#column += count;
    if (cell === "") return;
    if (this.#column > limits.columns) throw tooManyColumns(this.#place());
    this.#rowSize += weigh([cell]) * count;
    if (this.#rowSize > limits.rowCharacters) throw rowTooLong(this.#place());
    while (this.#cells.length < this.#column) this.#cells.push(this.#cells.length < start ? "" : cell);
  }

  #endRow(): void {
    const sheet = this.sheets.at(-1);
    if (sheet && this.#cells.length > 0) {
      if (this.#rowCount > 1 && this.#rowCount * this.#cells.length > limits.repeatedCells) {
        throw limitExceeded(this.#place(), `a row repeated to more than ${formatCount(limits.repeatedCells)} cells`);
      }
      sheet.hasData = true;
      this.#runs.push({ sheet: this.sheets.length - 1, line: this.#line, count: this.#rowCount, cells: this.#cells });
    }
    this.#line += this.#rowCount;
    this.#cells = [];
    this.#column = this.#rowSize = 0;
  }

  #place(): string {
    return `${this.#fileName}, row ${this.#line}`;
  }
}

function times(count: string | undefined): number {
  return Math.max(1, Math.floor(Number(count)) || 1);
}
