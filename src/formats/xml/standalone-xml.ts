import type { RawAttributes } from "./xml-parser.js";

const escapes: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const escapeCharacter = (character: string) => escapes[character] ?? `&#${character.charCodeAt(0)};`;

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
    this.#xml += `<${name}`;
    for (const [key, value] of Object.entries({ ...this.#inherited, ...attributes })) {
      this.#xml += ` ${key}="${value.replace(/[&<"\t\n\r]/g, escapeCharacter)}"`;
    }
    this.#xml += ">";
    this.#inherited = undefined;
  }

  text(text: string): void {
    this.#xml += text.replace(/[&<>\r]/g, escapeCharacter);
  }

  close(name: string): void {
    this.#xml += `</${name}>`;
  }

  toString(): string {
    return this.#xml;
  }
}
