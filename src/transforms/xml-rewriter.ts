import { RowgateError } from "../errors.js";
import { escapeOnOneLine, startTag } from "../formats/xml/write-markup.js";
import { type RawAttributes, type XmlHandler, XmlParser } from "../formats/xml/xml-parser.js";

/**
 * Writes a document again with its entities expanded and without its DTD, comments and processing instructions, so
 * that the libraries see only what the shared reader accepts. They number an element by the line on which its start
 * tag ends, so each one ends on the line where it began in the original.
 */
export class XmlRewriter implements XmlHandler {
  /** The line of each element, in document order. */
  readonly lines: number[] = [];
  readonly #pieces: string[] = [];
  #recent: string[] = [];
  #line = 1;
  #depth = 0;

  /** Throws the shared reader's errors. */
  rewrite(name: string, xml: string): string {
    const parser = new XmlParser(name, this);
    parser.write(xml);
    parser.close();
    return [...this.#pieces, ...this.#recent].join("");
  }

  /** For a stylesheet or a schema, whose faults are the template's and not the imported file's. */
  rewriteStored(name: string, xml: string): string {
    try {
      return this.rewrite(name, xml);
    } catch (cause) {
      if (!(cause instanceof RowgateError) || cause.code === "bad_template") throw cause;
      throw new RowgateError("bad_template", { message: cause.message, hint: `Correct ${name}.`, cause });
    }
  }

  open(name: string, attributes: RawAttributes, line: number): void {
    this.#write(startTag(name, attributes, "\n".repeat(Math.max(0, line - this.#line))));
    this.#line = Math.max(line, this.#line);
    this.lines.push(line);
    this.#depth++;
  }

  text(text: string): void {
    if (this.#depth > 0) this.#write(escapeOnOneLine(text));
  }

  close(name: string): void {
    this.#depth--;
    this.#write(`</${name}>`);
  }

  /** Joined as it goes, because millions of small strings take ten times the memory of their text. */
  #write(text: string): void {
    if (this.#recent.push(text) < 4096) return;
    this.#pieces.push(this.#recent.join(""));
    this.#recent = [];
  }
}
