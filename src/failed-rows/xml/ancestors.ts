import { escapeText, startTag } from "../../formats/xml/write-markup.js";
import type { RawAttributes } from "../../formats/xml/xml-parser.js";

interface Ancestor {
  readonly name: string;
  /** Its start tag and content, as far as they have not been written. */
  held: string;
  isWritten: boolean;
  hasRecords: boolean;
}

/** The elements round the records. Each is held back until a failed record turns up in it, and dropped if none does. */
export class Ancestors {
  readonly #keepsOthers: boolean;
  readonly #open: Ancestor[] = [];

  /** `keepsOthers` keeps the text and the elements that hold no record, such as a document's header. */
  constructor(keepsOthers: boolean) {
    this.#keepsOthers = keepsOthers;
  }

  get isEmpty(): boolean {
    return this.#open.length === 0;
  }

  open(name: string, attributes: RawAttributes): void {
    this.#open.push({ name, held: `\n${startTag(name, attributes)}`, isWritten: false, hasRecords: false });
  }

  text(text: string): void {
    this.#hold(escapeText(text));
  }

  /** Notes a record that is left out. */
  passRecord(): void {
    for (const ancestor of this.#open) ancestor.hasRecords = true;
  }

  /** What must be written before a record that is kept. */
  unwritten(): string {
    let xml = "";
    for (const ancestor of this.#open) {
      xml += ancestor.held;
      ancestor.held = "";
      ancestor.isWritten = true;
    }
    return xml;
  }

  /** What must be written now. The root always is. */
  close(): string {
    const ancestor = this.#open.pop();
    if (!ancestor) return "";
    const { name, held, isWritten, hasRecords } = ancestor;
    if (isWritten || this.isEmpty) return `${held}\n</${name}>`;
    if (!hasRecords) this.#hold(`${held}</${name}>`);
    return "";
  }

  #hold(xml: string): void {
    const parent = this.#open.at(-1);
    if (parent && this.#keepsOthers) parent.held += xml;
  }
}
