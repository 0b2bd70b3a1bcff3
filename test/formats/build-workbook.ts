import { TextReader, Uint8ArrayWriter, ZipWriter, type ZipWriterConstructorOptions } from "@zip.js/zip.js";

export async function buildZip(parts: Record<string, string>, options: ZipWriterConstructorOptions = {}) {
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, ...options });
  for (const [name, text] of Object.entries(parts)) await zip.add(name, new TextReader(text));
  return Buffer.from(await zip.close());
}

export interface WorkbookPlan {
  /** The XML inside each sheet's `sheetData`, by name. */
  sheets: Record<string, string>;
  hidden?: string[];
  /** The XML inside each `si`. */
  strings?: string[];
  /** Style 1 has the first, and so on: a format code, or the number of a built-in format. */
  formats?: (string | number)[];
  date1904?: string;
  creator?: string;
}

/** Sheets come first in the archive, and their part names run against tab order, as readers must expect. */
export function workbookParts({ sheets, hidden = [], strings = [], formats = [], date1904, creator }: WorkbookPlan) {
  const names = Object.keys(sheets);
  const partOf = (index: number) => `worksheets/sheet${names.length - index}.xml`;
  const link = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="http://example.org/relationships/${type}" Target="${target}"/>`;
  const tabs = names.map(
    (name, index) => `<sheet name="${name}" r:id="s${index}" state="${hidden.includes(name) ? "hidden" : "visible"}"/>`,
  );
  const codes = formats.map((code, index) =>
    typeof code === "string"
      ? `<numFmt numFmtId="${200 + index}" formatCode="${code.replaceAll('"', "&quot;")}"/>`
      : "",
  );
  const styles = formats.map((code, index) => `<xf numFmtId="${typeof code === "number" ? code : 200 + index}"/>`);
  const links = names.map((_, index) => link(`s${index}`, "worksheet", partOf(index)));
  links.push(link("t", "sharedStrings", "/xl/text.xml"), link("y", "styles", "styles.xml"));
  return {
    ...Object.fromEntries(
      names.map((name, index) => [
        `xl/${partOf(index)}`,
        `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`,
      ]),
    ),
    "_rels/.rels": `<Relationships>${link("w", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}</Relationships>`,
    "xl/workbook.xml": `<workbook xmlns:r="r"><workbookPr date1904="${date1904 ?? 0}"/><sheets>${tabs.join("")}</sheets></workbook>`,
    "xl/styles.xml": `<styleSheet><numFmts>${codes.join("")}</numFmts><cellXfs><xf/>${styles.join("")}</cellXfs></styleSheet>`,
    "xl/text.xml": `<sst>${strings.map((xml) => `<si>${xml}</si>`).join("")}</sst>`,
    "docProps/core.xml": `<coreProperties xmlns:dc="dc"><dc:creator>${creator ?? ""}</dc:creator></coreProperties>`,
  };
}

export function buildWorkbook(plan: WorkbookPlan): Promise<Buffer> {
  return buildZip(workbookParts(plan));
}

export function sheetRows(...rows: (string | number)[][]): string {
  const cell = (value: string | number) =>
    typeof value === "number"
      ? `<c><v>${value}</v></c>`
      : `<c t="inlineStr"><is><t xml:space="preserve">${value}</t></is></c>`;
  return rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("");
}
