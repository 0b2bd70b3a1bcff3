import { quoteValue } from "../../errors.js";
import { damagedWorkbook } from "./damaged-workbook.js";
import { builtInNumberFormat, type NumberFormat, parseNumberFormat } from "./number-format.js";
import { visitPart } from "./parse-part.js";
import { findMainPart, readRelationships } from "./relationships.js";
import { SharedStrings } from "./shared-strings.js";
import { unescapeText } from "./unescape-text.js";
import type { ZipArchive } from "./zip-archive.js";

/** Everything that must be known before a worksheet's cells make sense. */
export interface XlsxWorkbook {
  /** In tab order, without chart sheets. */
  readonly sheets: readonly { readonly name: string; readonly isVisible: boolean; readonly part: string }[];
  readonly date1904: boolean;
  /** By a cell's style index. */
  readonly formats: readonly NumberFormat[];
  readonly strings: SharedStrings;
  /**
   * Excel marks every stray space with `xml:space="preserve"`, so the mark says nothing of intent and text is trimmed.
   * In a workbook that Rowgate wrote the spaces are stored data, and must come back.
   */
  readonly keepsSpaces: boolean;
}

export async function readXlsxWorkbook(archive: ZipArchive, signal: AbortSignal): Promise<XlsxWorkbook> {
  const main = (await findMainPart(archive)) ?? "xl/workbook.xml";
  const relationships = await readRelationships(archive, main);
  const byId = new Map(relationships.map((relationship) => [relationship.id, relationship]));
  const partOfType = (wanted: string) => relationships.find(({ type }) => type === wanted)?.part;

  const sheets: XlsxWorkbook["sheets"][number][] = [];
  let date1904 = false;
  await visitPart(archive, main, {
    element(element, attributes, parent) {
      if (element === "workbookPr" && parent === "workbook") date1904 = /^(1|true)$/i.test(attributes.date1904 ?? "");
      if (element !== "sheet" || parent !== "sheets") return;
      const name = unescapeText(attributes.name ?? "");
      const isVisible = (attributes.state ?? "visible") === "visible";
      const target = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1] ?? "");
      if (!target && isVisible) throw damagedWorkbook(archive.fileName, `its sheet ${quoteValue(name)} is missing`);
      if (target?.type === "worksheet") sheets.push({ name, isVisible, part: target.part });
    },
  });

  // Some writers point to a string table that they never wrote. A cell that needs one then reports it.
  const stringsPart = [partOfType("sharedStrings"), "xl/sharedStrings.xml"].find((part) => part && archive.has(part));
  return {
    sheets,
    date1904,
    formats: await readFormats(archive, partOfType("styles"), signal),
    strings: await SharedStrings.read(archive, stringsPart, signal),
    keepsSpaces: await isWrittenByRowgate(archive),
  };
}

async function readFormats(archive: ZipArchive, linked: string | undefined, signal: AbortSignal) {
  const part = linked ?? (archive.has("xl/styles.xml") ? "xl/styles.xml" : undefined);
  if (part === undefined) return [];
  const formats = new Map<number, NumberFormat>();
  const ids: number[] = [];
  await visitPart(
    archive,
    part,
    {
      element(name, { numFmtId = "0", formatCode = "" }, parent) {
        if (name === "numFmt" && parent === "numFmts") formats.set(Number(numFmtId), parseNumberFormat(formatCode));
        if (name === "xf" && parent === "cellXfs") ids.push(Number(numFmtId));
      },
    },
    signal,
  );

  return ids.map((id) => formats.get(id) ?? builtInNumberFormat(id));
}

async function isWrittenByRowgate(archive: ZipArchive): Promise<boolean> {
  const part = "docProps/core.xml";
  if (!archive.has(part)) return false;
  // Matched as bytes: faulty properties must not stop a sound workbook from being read.
  for await (const start of archive.read(part)) return /[<:]creator>Rowgate</.test(start.toString("latin1"));
  return false;
}
