import type { RawAttributes } from "./xml-parser.js";

const escapes: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

const escapeCharacter = (character: string) => escapes[character] ?? `&#${character.charCodeAt(0)};`;

/** Line feeds stay as they are. */
export function escapeText(text: string): string {
  return text.replace(/[&<>\r]/g, escapeCharacter);
}

/** For XML whose line numbers must mean something. */
export function escapeOnOneLine(text: string): string {
  return text.replace(/[&<>\n\r]/g, escapeCharacter);
}

/** `padding` is white space to go before the closing bracket. */
export function startTag(name: string, attributes: RawAttributes, padding = ""): string {
  let tag = `<${name}`;
  for (const key in attributes) tag += ` ${key}="${attributes[key]?.replace(/[&<"\t\n\r]/g, escapeCharacter)}"`;
  return `${tag}${padding}>`;
}
