import { decodeText } from "../../formats/text/decode-text.js";
import { ElementBuilder } from "../../formats/xml/element-builder.js";
import { RecordFinder } from "../../formats/xml/record-finder.js";
import { isBlankRecord, RecordFlattener } from "../../formats/xml/record-flattener.js";
import { type RawAttributes, type XmlHandler, XmlParser } from "../../formats/xml/xml-parser.js";
import { largestItem } from "../../imports/engines/item-tree.js";
import type { UnreadFile } from "../original.js";
import type { RecordChoice } from "./record-choice.js";

/** With its prefixes and namespace declarations. */
export interface WrittenElement {
  readonly name: string;
  readonly attributes: RawAttributes;
  readonly content: (WrittenElement | string)[];
}

/** A whole record, or one event outside the records. */
export type Piece =
  | { readonly kind: "record"; readonly number: number; readonly line: number; readonly element: WrittenElement }
  | { readonly kind: "open"; readonly name: string; readonly attributes: RawAttributes }
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "close" };

/** A document as pieces, one group for each 64 KiB. */
export async function* cutRecords(
  { source, settings, signal }: UnreadFile,
  choice: RecordChoice,
): AsyncIterable<Piece[]> {
  const cutter = new RecordCutter(source.name, choice);
  const parser = new XmlParser(source.name, cutter, largestItem);
  for await (const text of decodeText(source, { encoding: settings.Encoding, isXml: true, signal })) {
    parser.write(text);
    yield cutter.pieces.splice(0);
  }
  parser.close();
  yield cutter.pieces;
}

/** The import's own builder and flattener see each event too, so that records get the numbers that they had then. */
class RecordCutter implements XmlHandler {
  readonly pieces: Piece[] = [];
  readonly #builder: ElementBuilder;
  readonly #flattener: RecordFlattener | undefined;
  /** The record in hand, and the elements open within it. */
  readonly #open: WrittenElement[] = [];
  #isInRecord = false;
  #count = 0;

  constructor(fileName: string, { isRecord, skipsBlanks }: RecordChoice) {
    const finder = new RecordFinder(fileName, isRecord);
    this.#flattener = skipsBlanks ? new RecordFlattener(fileName, () => {}) : undefined;
    this.#builder = new ElementBuilder(fileName, {
      settings: {},
      maxElementSize: Number.POSITIVE_INFINITY,
      select: (path, start) => {
        this.#isInRecord = finder.startsRecord(path.length, start);
        return this.#isInRecord;
      },
    });
  }

  open(name: string, attributes: RawAttributes, line: number): void {
    this.#builder.open(name, attributes, line);
    if (!this.#isInRecord) {
      this.pieces.push({ kind: "open", name, attributes });
      return;
    }
    const element = { name, attributes, content: [] };
    this.#open.at(-1)?.content.push(element);
    this.#open.push(element);
  }

  text(text: string): void {
    this.#builder.text(text);
    if (this.#isInRecord) this.#open.at(-1)?.content.push(text);
    else if (text.trim() !== "") this.pieces.push({ kind: "text", text });
  }

  close(name: string): void {
    this.#builder.close(name);
    const element = this.#open.pop();
    if (!element) this.pieces.push({ kind: "close" });
    if (!element || this.#open.length > 0) return;
    this.#isInRecord = false;
    for (const { element: read } of this.#builder.take()) {
      const isBlank = this.#flattener && isBlankRecord(this.#flattener.flatten(read));
      if (!isBlank) this.pieces.push({ kind: "record", number: ++this.#count, line: read.line, element });
    }
  }
}
