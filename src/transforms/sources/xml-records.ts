import type { ByteSource, ReadContext } from "../../formats/file-format.js";
import { formatMebibytes, limitExceeded } from "../../formats/limits.js";
import { settingName } from "../../formats/setting-name.js";
import { type OutlineNode, pathOf } from "../../formats/xml/outline.js";
import { noSuchRecords, RecordFinder } from "../../formats/xml/record-finder.js";
import { matchRecordPath } from "../../formats/xml/record-path.js";
import { escapeOnOneLine, startTag } from "../../formats/xml/write-markup.js";
import { localName, type RawAttributes, type XmlHandler, XmlParser } from "../../formats/xml/xml-parser.js";
import { listNames } from "../../signatures/names.js";
import { transformLimits } from "../transform-limits.js";
import type { SourceRecord } from "../xslt/xslt-jobs.js";
import { decodeXml } from "./decode-xml.js";

/** Each record as a document: the file as it would be if it held nothing but that record and its ancestors. */
export async function* readXmlRecords(
  source: ByteSource,
  reading: ReadContext,
  recordPath: string,
): AsyncIterable<SourceRecord[]> {
  const finder = new RecordFinder(source.name, matchRecordPath(recordPath));
  const cutter = new RecordCutter(source.name, finder);
  const parser = new XmlParser(source.name, cutter);
  for await (const piece of decodeXml(source, reading)) {
    parser.write(piece);
    yield cutter.finished.splice(0);
  }
  parser.close();
  yield cutter.finished;

  const { nodes } = finder.outline;
  if (finder.recordNodes.size === 0) throw noSuchRecords(source.name, recordPath, nodes);
  const isShown = (node: OutlineNode): boolean =>
    finder.recordNodes.has(node) || [...node.children.values()].some(isShown);
  const unseen = nodes.filter((node) => node.hasText || (node.attributes.size > 0 && !isShown(node)));
  if (unseen.length === 0) return;
  reading.warn(
    `${source.name}: the stylesheet did not see values outside the records: ${listNames(unseen.map(pathOf))}.`,
  );
}

class RecordCutter implements XmlHandler {
  readonly finished: SourceRecord[] = [];
  readonly #fileName: string;
  readonly #finder: RecordFinder;
  /** For each open element outside a record, the tags from the root down to it, and back. */
  readonly #ancestors: { before: string; after: string }[] = [];
  #record = "";
  #line = 0;
  #depthInRecord = 0;

  constructor(fileName: string, finder: RecordFinder) {
    this.#fileName = fileName;
    this.#finder = finder;
  }

  open(name: string, attributes: RawAttributes, line: number): void {
    const tag = startTag(name, attributes);
    if (this.#depthInRecord === 0) {
      const { before = "", after = "" } = this.#ancestors.at(-1) ?? {};
      if (!this.#startsRecord(name, attributes, line)) {
        this.#ancestors.push({ before: before + tag, after: `</${name}>${after}` });
        return;
      }
      this.#record = before;
      this.#line = line;
    }
    this.#depthInRecord++;
    this.#append(tag);
  }

  text(text: string): void {
    if (this.#depthInRecord > 0) this.#append(escapeOnOneLine(text));
    else if (text.trim() !== "") this.#finder.outline.noteText(this.#ancestors.length);
  }

  close(name: string): void {
    if (this.#depthInRecord === 0) {
      this.#ancestors.pop();
      return;
    }
    this.#append(`</${name}>`);
    if (--this.#depthInRecord > 0) return;
    this.finished.push({ xml: this.#record + (this.#ancestors.at(-1)?.after ?? ""), line: this.#line });
  }

  #startsRecord(name: string, raw: RawAttributes, line: number): boolean {
    const attributes = new Map(Object.entries(raw).filter(([key]) => !key.startsWith("xmlns")));
    const start = { name: localName(name), line, attributes, children: [], text: "", nil: false };
    return this.#finder.startsRecord(this.#ancestors.length + 1, start);
  }

  #append(xml: string): void {
    this.#record += xml;
    if (this.#record.length <= transformLimits.documentSize) return;
    throw limitExceeded(
      `${this.#fileName}, line ${this.#line}`,
      `a record of more than ${formatMebibytes(transformLimits.documentSize)}`,
      `If it holds the records, name them with ${settingName("RecordPath")}.`,
    );
  }
}
