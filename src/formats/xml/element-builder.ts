import { formatCount, limitExceeded } from "../limits.js";
import type { ElementOptions, SelectedElement, XmlElement } from "./elements.js";
import { StandaloneXml } from "./standalone-xml.js";
import { localName, type RawAttributes, type XmlHandler } from "./xml-parser.js";

interface OpenElement {
  readonly element: XmlElement;
  readonly raw: RawAttributes;
  readonly keepsSpaces: boolean;
}

const schemaInstance = "http://www.w3.org/2001/XMLSchema-instance";
const noAttributes: ReadonlyMap<string, string> = new Map();

/** What an element or an attribute counts towards the size limit beyond its text, since each takes memory. */
const nodeSize = 50;

/** Builds the chosen elements from a parser's events, and keeps nothing of the others once they close. */
export class ElementBuilder implements XmlHandler {
  readonly #fileName: string;
  readonly #options: ElementOptions;
  readonly #open: OpenElement[] = [];
  readonly #path: string[] = [];
  readonly #schemaPrefixes = new Set(["xsi"]);
  #finished: SelectedElement[] = [];
  #selected: XmlElement | undefined;
  #size = 0;
  #xml: StandaloneXml | undefined;

  constructor(fileName: string, options: ElementOptions) {
    this.#fileName = fileName;
    this.#options = options;
  }

  /** The elements finished since the last call. */
  take(): SelectedElement[] {
    const finished = this.#finished;
    this.#finished = [];
    return finished;
  }

  open(qualifiedName: string, raw: RawAttributes, line: number): void {
    const parent = this.#open.at(-1);
    const space = raw["xml:space"];
    const keepsSpaces = space === undefined ? (parent?.keepsSpaces ?? false) : space === "preserve";
    const name = localName(qualifiedName);
    const element: XmlElement = { name, line, attributes: noAttributes, children: [], text: "", nil: false };
    const size = nodeSize + name.length + this.#readAttributes(element, raw, keepsSpaces);

    if (this.#selected) {
      parent?.element.children.push(element);
    } else {
      this.#path.push(name);
      if (this.#options.select(this.#path, element)) this.#select(element);
    }
    this.#open.push({ element, raw, keepsSpaces });
    this.#xml?.open(qualifiedName, raw);
    this.#grow(size);
  }

  text(text: string): void {
    const current = this.#open.at(-1);
    if (!current) return;
    if (!this.#selected) {
      if (text.trim() !== "") this.#options.onOtherText?.(this.#path, text);
      return;
    }
    current.element.text += text;
    this.#xml?.text(text);
    this.#grow(text.length);
  }

  close(qualifiedName: string): void {
    const current = this.#open.pop();
    if (!current) return;
    const { element, keepsSpaces } = current;
    const trimmed = element.text.trim();
    if (!keepsSpaces || (trimmed === "" && element.children.length > 0)) element.text = trimmed;
    this.#xml?.close(qualifiedName);
    if (element === this.#selected) {
      const selected = { path: [...this.#path], element, size: this.#size };
      this.#finished.push(this.#xml ? { ...selected, xml: this.#xml.toString() } : selected);
      this.#selected = this.#xml = undefined;
    }
    if (!this.#selected) this.#path.pop();
  }

  #select(element: XmlElement): void {
    this.#selected = element;
    this.#size = 0;
    if (this.#options.withXml) this.#xml = new StandaloneXml(this.#open.map(({ raw }) => raw));
  }

  #grow(size: number): void {
    this.#size += size;
    const limit = this.#options.maxElementSize;
    if (!this.#selected || this.#size <= limit) return;
    throw limitExceeded(
      `${this.#fileName}, line ${this.#selected.line}`,
      `a <${this.#selected.name}> of more than ${formatCount(limit)} characters`,
      this.#options.sizeHint,
    );
  }

  /** Returns their size. */
  #readAttributes(element: XmlElement, raw: RawAttributes, keepsSpaces: boolean): number {
    let attributes: Map<string, string> | undefined;
    let size = 0;
    for (const key in raw) {
      if (raw[key] === schemaInstance && key.startsWith("xmlns:")) this.#schemaPrefixes.add(localName(key));
    }
    for (const key in raw) {
      const value = raw[key] ?? "";
      const name = localName(key);
      const prefix = name === key ? "" : key.slice(0, key.indexOf(":"));
      size += nodeSize + key.length + value.length;
      if (key === "xmlns" || prefix === "xmlns" || key === "xml:space") continue;
      if (this.#schemaPrefixes.has(prefix)) {
        if (name === "nil") element.nil = ["true", "1"].includes(value.trim());
        continue;
      }
      attributes ??= new Map();
      const isTaken = prefix !== "" && (name in raw || attributes.has(name));
      attributes.set(isTaken ? key : name, keepsSpaces ? value : value.trim());
    }
    if (attributes) element.attributes = attributes;
    return size;
  }
}
