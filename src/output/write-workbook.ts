import { Readable } from "node:stream";
import { TransformStream } from "node:stream/web";
import { TextReader, ZipWriter } from "@zip.js/zip.js";
import { RowgateError } from "../errors.js";
import { type Cell, cellText } from "../values/cell.js";
import { describingParts, mainNamespace, styles } from "./workbook-parts.js";
import { escapeMarkup, hexEscape, notInXml, xmlDeclaration } from "./xml-text.js";

export interface SheetContent {
  readonly name: string;
  readonly header: readonly string[];
  /** The rows above it are left empty. 1 when absent. */
  readonly headerRow?: number;
  readonly batches: AsyncIterable<readonly (readonly Cell[])[]>;
}

const mostSheetRows = 1_048_575;
export const longestCell = 32_767;

/** Streams an xlsx file, as fast as it is read. Text is always written as text, never as a formula. */
export async function* writeWorkbook(sheets: readonly SheetContent[]): AsyncIterable<Uint8Array> {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const output = Readable.fromWeb(readable);
  const zip = new ZipWriter(writable, { useWebWorkers: false, zip64: false, level: 3 });
  const writing = (async () => {
    for (const [path, xml] of describingParts(sheets)) await zip.add(path, new TextReader(xmlDeclaration + xml));
    for (const [index, sheet] of sheets.entries()) {
      await zip.add(
        `xl/worksheets/sheet${index + 1}.xml`,
        Readable.toWeb(Readable.from(sheetPart(sheet), { objectMode: false })),
      );
    }
    await zip.close();
  })().catch((error) => output.destroy(error));
  yield* output;
  await writing;
}

async function* sheetPart({ header, headerRow = 1, batches }: SheetContent): AsyncIterable<string> {
  const frozenHeader = `<sheetViews><sheetView workbookViewId="0"><pane ySplit="${headerRow}" topLeftCell="A${headerRow + 1}" state="frozen"/></sheetView></sheetViews>`;
  yield `${xmlDeclaration}<worksheet ${mainNamespace}>${frozenHeader}<sheetFormatPr defaultColWidth="20" defaultRowHeight="15"/><sheetData>`;
  const letters = header.map((_, index) => columnLetters(index));
  yield `<row r="${headerRow}">${header.map((name, index) => textCell(`r="${letters[index]}${headerRow}" s="${styles.header}"`, name)).join("")}</row>`;
  let number = headerRow;
  for await (const rows of batches) {
    let text = "";
    for (const cells of rows) {
      if (number++ > mostSheetRows) throw pastExcelLimit("more than 1,048,575 rows");
      while (letters.length < cells.length) letters.push(columnLetters(letters.length));
      text += `<row r="${number}">${cells.map((cell, index) => cellElement(`r="${letters[index]}${number}"`, cell)).join("")}</row>`;
    }
    if (text !== "") yield text;
  }
  yield "</sheetData></worksheet>";
}

function columnLetters(index: number): string {
  return (index < 26 ? "" : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

const excelEpoch = Date.UTC(1899, 11, 30);
const dayMilliseconds = 86_400_000;
const excelError = /^#(NULL!|DIV\/0!|VALUE!|REF!|NAME\?|NUM!|N\/A)$/;

/** A value that Excel would round or could not show is written as text. */
function cellElement(place: string, cell: Cell): string {
  if (cell === null || cell === "") return "";
  if (typeof cell === "string") return textCell(place, cell);
  const { kind, text } = cell;
  // As text, it would pass for a value.
  if (kind === "error") return `<c ${place} t="e"><v>${excelError.test(text) ? text : "#VALUE!"}</v></c>`;
  if (kind === "boolean") return `<c ${place} t="b"><v>${text === "true" ? 1 : 0}</v></c>`;
  if (kind === "number" && !cell.shown && /^-?[\d.]+$/.test(text) && text.replace(/^[-0.]+|\./g, "").length <= 15) {
    return `<c ${place}><v>${text}</v></c>`;
  }
  if (kind === "date" && /^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d)?$/.test(text) && text >= "1900-03") {
    const hasTime = text.includes("T");
    const serial = (Date.parse(hasTime ? `${text}Z` : text) - excelEpoch) / dayMilliseconds;
    return `<c ${place} s="${hasTime ? styles.timestamp : styles.date}"><v>${serial}</v></c>`;
  }
  if (kind === "date" && /^\d\d:\d\d:\d\d$/.test(text)) {
    return `<c ${place} s="${styles.time}"><v>${Date.parse(`1970-01-01T${text}Z`) / dayMilliseconds}</v></c>`;
  }
  return textCell(place, cellText(cell));
}

const needsHexEscape = new RegExp(`${notInXml.source}|_(?=x[\\dA-Fa-f]{4}_)`, "g");

function textCell(attributes: string, text: string): string {
  if (text.length > longestCell) throw pastExcelLimit("a value of more than 32,767 characters");
  const escaped = escapeMarkup(text.replace(needsHexEscape, hexEscape));
  return `<c ${attributes} t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
}

function pastExcelLimit(excess: string): RowgateError {
  return new RowgateError("limit_exceeded", { message: `Excel cannot hold ${excess}.`, hint: "Ask for CSV instead." });
}
