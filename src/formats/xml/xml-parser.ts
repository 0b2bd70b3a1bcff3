import { SaxesParser } from "saxes";
import { RowgateError } from "../../errors.js";
import { cellTooLong, limitExceeded, limits } from "../limits.js";
import { countLineBreaks } from "../text/line-breaks.js";
import { Entities } from "./entities.js";

/** By qualified name, in an object with no prototype. */
export type RawAttributes = Readonly<Record<string, string>>;

export interface XmlHandler {
  /** `line` is where the tag starts. */
  open(qualifiedName: string, attributes: RawAttributes, line: number): void;
  /** Text or CDATA. One element's text may come in several calls. */
  text(text: string): void;
  close(qualifiedName: string): void;
}

export function localName(qualifiedName: string): string {
  const colon = qualifiedName.indexOf(":");
  return colon < 0 ? qualifiedName : qualifiedName.slice(colon + 1);
}

/** saxes with our limits, internal entities, and faults as `RowgateError`s. Prefixes are left to the handler. */
export class XmlParser {
  readonly #fileName: string;
  readonly #longestText: number;
  readonly #saxes = new SaxesParser({ xmlns: false });
  readonly #entities = new Entities(() => this.place);
  readonly #openNames: string[] = [];
  #tagLine = 0;
  #written = 0;
  #lastEventAt = 0;
  #isClosing = false;

  constructor(fileName: string, handler: XmlHandler, longestText: number = limits.cellCharacters) {
    this.#fileName = fileName;
    this.#longestText = longestText;
    const saxes = this.#saxes;
    const onText = (text: string) => {
      if (text.length > longestText) throw cellTooLong(this.place, longestText);
      this.#noteEvent();
      handler.text(text);
    };
    saxes.ENTITIES = new Proxy({}, { get: (_, name) => this.#resolveEntity(String(name)) });
    // A few handlers more and V8 turns the parser into a slow dictionary; errors are caught in `#run` for that reason.
    saxes.on("doctype", (doctype) => this.#entities.declare(doctype));
    saxes.on("opentagstart", () => {
      this.#tagLine = saxes.column === 0 ? saxes.line - 1 : saxes.line;
    });
    saxes.on("opentag", ({ name, attributes }) => {
      if (this.#openNames.push(name) > limits.xmlDepth) {
        throw limitExceeded(this.place, `elements nested more than ${limits.xmlDepth} deep`);
      }
      this.#noteEvent();
      handler.open(name, attributes, this.#tagLine);
    });
    saxes.on("closetag", ({ name }) => {
      this.#openNames.pop();
      handler.close(name);
    });
    saxes.on("text", onText);
    saxes.on("cdata", onText);
  }

  get place(): string {
    return `${this.#fileName}, line ${this.#saxes.line}`;
  }

  write(piece: string): void {
    let text = piece;
    if (this.#written === 0) {
      // Blank lines before the declaration are not well-formed, but common and harmless.
      text = piece.trimStart();
      this.#saxes.line += countLineBreaks(piece.slice(0, piece.length - text.length));
    }
    this.#written += text.length;
    this.#run(text);
    // saxes takes everything up to the next semicolon for an entity's name, however far that is.
    const unfinishedEntity = String(Reflect.get(this.#saxes, "entity") ?? "");
    this.#refuseBareAmpersand(unfinishedEntity);
    if (this.#written + this.#entities.produced - this.#lastEventAt > this.#longestText + text.length) {
      throw cellTooLong(this.place, this.#longestText);
    }
  }

  close(): void {
    this.#isClosing = true;
    this.#run(null);
  }

  #noteEvent(): void {
    this.#lastEventAt = this.#written + this.#entities.produced;
  }

  #run(text: string | null): void {
    try {
      this.#saxes.write(text);
    } catch (error) {
      const fault = error instanceof Error ? /^\d+:\d+: (.*?)\.?$/s.exec(error.message)?.[1] : undefined;
      throw fault === undefined ? error : this.#explain(fault.slice(0, 200));
    }
  }

  #explain(fault: string): RowgateError {
    const place = `${this.place}, column ${this.#saxes.column + (this.#isClosing ? 1 : 0)}`;
    if (!this.#isClosing) return notWellFormed(place, fault);
    const inside = this.#openNames.at(-1);
    return new RowgateError("file_broken", {
      message: `${place}: the XML ends too early, ${inside ? `with <${inside.slice(0, 80)}> still open` : `(${fault})`}.`,
      hint: "The file was probably cut off. Have it sent again.",
    });
  }

  #resolveEntity(name: string): string {
    this.#refuseBareAmpersand(name);
    return this.#entities.use(name, this.#written);
  }

  #refuseBareAmpersand(entityName: string): void {
    if (!/[\s<&"']/.test(entityName)) return;
    throw new RowgateError("file_broken", {
      message: `${this.#fileName}, line ${this.#saxes.line - countLineBreaks(entityName)}: the XML has a bare "&".`,
      hint: 'In XML it is written "&amp;".',
    });
  }
}

export function notWellFormed(place: string, fault: string): RowgateError {
  return new RowgateError("file_broken", {
    message: `${place}: the XML is not well-formed (${fault}).`,
    hint: "Correct it there, or have the file exported again.",
  });
}
