import { quoteValue, RowgateError } from "../../errors.js";
import { escapeOnOneLine, startTag } from "../../formats/xml/write-markup.js";
import { localName, type RawAttributes, type XmlHandler, XmlParser } from "../../formats/xml/xml-parser.js";
import { looseName } from "../../signatures/names.js";

const prolog = /^\s*(?:<\?xml [^>]*>)?\s*(?:<!DOCTYPE[^>]*>)?/;

/**
 * One record's result as content for an `ImportCollection`: without that element if it has it, and with the record's
 * line on each top-level item. `subject` names the result in messages.
 */
export function collectItems(result: string, line: number, subject: string): string {
  const collector = new ItemCollector(line, subject);
  const parser = new XmlParser(subject, collector);
  parser.write(`<ImportCollection>${result.replace(prolog, "")}</ImportCollection>`);
  parser.close();
  return collector.xml;
}

interface Wrapper {
  readonly isWritten: boolean;
  /** The namespace declarations that its children must repeat, because it is left out. */
  readonly inherited: RawAttributes;
}

class ItemCollector implements XmlHandler {
  xml = "";
  readonly #line: string;
  readonly #subject: string;
  readonly #wrappers: Wrapper[] = [];
  #depthInItem = 0;

  constructor(line: number, subject: string) {
    this.#line = String(line);
    this.#subject = subject;
  }

  open(name: string, own: RawAttributes): void {
    if (this.#depthInItem > 0) {
      this.#depthInItem++;
      this.xml += startTag(name, own);
      return;
    }
    const attributes = { ...this.#wrappers.at(-1)?.inherited, ...own };
    const loose = looseName(localName(name));
    if (!loose.endsWith("collection")) {
      this.#depthInItem = 1;
      this.xml += startTag(name, loose.endsWith("item") ? { SourceLine: this.#line, ...attributes } : attributes);
      return;
    }
    const entries = Object.entries(attributes);
    const declarations = entries.filter(([key]) => key.startsWith("xmlns"));
    const isWritten = loose !== "importcollection" && declarations.length < entries.length;
    this.#wrappers.push({ isWritten, inherited: isWritten ? {} : Object.fromEntries(declarations) });
    if (isWritten) this.xml += startTag(name, attributes);
  }

  text(text: string): void {
    if (this.#depthInItem > 0) this.xml += escapeOnOneLine(text);
    else if (text.trim() !== "") {
      throw new RowgateError("bad_template", {
        message: `${this.#subject} has the text ${quoteValue(text.trim())} outside any item.`,
        hint: "XSLT copies the text of elements that no template matches. Check the names and namespaces in each match.",
      });
    }
  }

  close(name: string): void {
    if (this.#depthInItem > 0) this.xml += --this.#depthInItem > 0 ? `</${name}>` : `</${name}>\n`;
    else if (this.#wrappers.pop()?.isWritten) this.xml += `</${name}>\n`;
  }
}
