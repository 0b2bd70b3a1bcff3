import { quoteValue } from "../../errors.js";
import type { ByteSource, FileFormat, ReadContext, SourceRow, SourceTable } from "../../formats/file-format.js";
import { readFile } from "../../formats/read-file.js";
import { escapeOnOneLine, startTag } from "../../formats/xml/write-markup.js";
import { notInXml, toXmlName } from "../../output/xml-text.js";
import { cellText } from "../../values/cell.js";

export const tableRoot = "Rows";
export const tableRow = "Row";

export interface RowXml {
  /** A `Row` element on one line. Empty when the row has a problem. */
  readonly xml: string;
  readonly line: number;
  readonly sheet: string | undefined;
  /** Why it cannot be data, as a sentence. */
  readonly problem: string | undefined;
}

/** A schema would have to declare the `header` attribute for every column, so validation does without it. */
type Audience = "stylesheet" | "schema";

export function placeOfRow(fileName: string, { line, sheet }: { line: number; sheet?: string | undefined }): string {
  return sheet === undefined ? `${fileName}, line ${line}` : `${fileName}, sheet ${quoteValue(sheet)}, row ${line}`;
}

/** The rows of a CSV file, of every visible worksheet, or of a plug-in's format. */
export async function* readRowsAsXml(
  source: ByteSource,
  reading: ReadContext,
  formats: readonly FileFormat[],
  audience: Audience,
): AsyncIterable<RowXml[]> {
  const { RecordPath: _, ...settings } = reading.settings;
  const context: ReadContext = {
    settings,
    signal: reading.signal,
    readsEverySheet: () => true,
    decide: (decided) => reading.decide(decided),
    warn: (message) => reading.warn(message),
  };
  let writer: RowWriter | undefined;
  for await (const { table, rows } of readFile(source, context, formats)) {
    const current = writer?.table === table ? writer : new RowWriter(table, audience);
    writer = current;
    yield rows.map((row) => current.write(row));
  }
}

class RowWriter {
  readonly table: SourceTable;
  readonly #audience: Audience;
  readonly #tags: { start: string; end: string }[] = [];
  readonly #names = new Set<string>();

  constructor(table: SourceTable, audience: Audience) {
    this.table = table;
    this.#audience = audience;
  }

  write({ line, cells, problem }: SourceRow): RowXml {
    const { sheet, columns } = this.table;
    const refuse = (why: string) => ({ xml: "", line, sheet, problem: why });
    if (problem !== undefined) return refuse(problem);
    for (const header of columns.slice(this.#tags.length)) this.#addColumn(header);

    let xml = startTag(tableRow, { line: String(line), ...(sheet !== undefined && { sheet: printable(sheet) }) });
    for (const [index, cell] of cells.entries()) {
      const tags = this.#tags[index];
      if (cell === null || !tags) continue;
      const text = cellText(cell);
      const isError = typeof cell !== "string" && cell.kind === "error";
      if (isError || notInXml.test(text)) {
        const reason = isError ? cell.reason : "has a control character that XML cannot hold";
        return refuse(`Column ${quoteValue(columns[index] ?? "")}: the value ${quoteValue(text)} ${reason}.`);
      }
      xml += tags.start + escapeOnOneLine(text) + tags.end;
    }
    return { xml: `${xml}</${tableRow}>`, line, sheet, problem: undefined };
  }

  /** `First Name` is `FirstName` and `2024 Total` is `_2024Total`. A header that is a name already keeps it. */
  #addColumn(header: string): void {
    const { columns } = this.table;
    const kept = [...header].filter((character) => toXmlName(`a${character}`) === `a${character}`).join("");
    const stem = kept === "" ? `Column${this.#tags.length + 1}` : kept.replace(/^[\d.-]/, "_$&");
    let name = stem;
    for (let count = 2; this.#names.has(name) || (name !== header && columns.includes(name)); count++) {
      name = `${stem}_${count}`;
    }
    this.#names.add(name);
    const attributes: Record<string, string> = this.#audience === "stylesheet" ? { header: printable(header) } : {};
    this.#tags.push({ start: startTag(name, attributes), end: `</${name}>` });
  }
}

const printable = (text: string) => text.split(notInXml).join(" ");
