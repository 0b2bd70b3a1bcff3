import { escapeText, startTag } from "./write-markup.js";
import type { RawAttributes } from "./xml-parser.js";

/** Writes one element again as a document of its own: entities expanded, CDATA as text, comments left out. */
export class StandaloneXml {
  #inherited: RawAttributes | undefined;
  #xml = "";

  /** `ancestors` are the attributes of the elements around this one, outermost first. */
  constructor(ancestors: readonly RawAttributes[]) {
    const inScope = ancestors.flatMap((attributes) => Object.entries(attributes));
    this.#inherited = Object.fromEntries(inScope.filter(([name]) => /^(xmlns(:|$)|xml:(space|lang)$)/.test(name)));
  }

  open(name: string, attributes: RawAttributes): void {
    this.#xml += startTag(name, { ...this.#inherited, ...attributes });
    this.#inherited = undefined;
  }

  text(text: string): void {
    this.#xml += escapeText(text);
  }

  close(name: string): void {
    this.#xml += `</${name}>`;
  }

  toString(): string {
    return this.#xml;
  }
}
