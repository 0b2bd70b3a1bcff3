/// <reference lib="es2024.string" />
import type { TextConverter } from "./converter.js";
import { ValueError } from "./value-error.js";

/** Returns `text` if PostgreSQL can store its characters. */
export function storableText(text: string): string {
  if (text.includes("\0")) {
    throw new ValueError("contains a NUL byte (0x00), which PostgreSQL cannot store", "Remove it from the source.");
  }
  if (!text.isWellFormed()) {
    throw new ValueError("contains half of a Unicode character (a lone surrogate)", "Check the source's encoding.");
  }
  return text;
}

export function textConverter(maxLength: number | undefined, padded: boolean): TextConverter {
  if (maxLength === undefined) return storableText;
  return (text) => {
    storableText(text);
    if (text.length <= maxLength) return text;
    const length = countCodePoints(text) - (padded ? countTrailingSpaces(text) : 0);
    if (length > maxLength) throw new ValueError(`has ${length} characters, and the column holds ${maxLength}`);
    return text;
  };
}

function countCodePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; index++) {
    const isLowSurrogate = (text.charCodeAt(index) & 0xfc00) === 0xdc00;
    if (!isLowSurrogate) count++;
  }
  return count;
}

function countTrailingSpaces(text: string): number {
  let end = text.length;
  while (text[end - 1] === " ") end--;
  return text.length - end;
}
