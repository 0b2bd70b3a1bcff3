import { quoteValue } from "../errors.js";
import { arrayLiteral, boundsPrefix, type NestedArray, parseArrayLiteral } from "./array-literal.js";
import type { ColumnType } from "./column-type.js";
import type { TextConverter } from "./converter.js";
import { parseJsonArray, splitJsonArray } from "./json-array.js";
import { convertJson } from "./scalar-converters.js";
import { storableText } from "./text-converter.js";
import { ValueError } from "./value-error.js";

/** Reads a PostgreSQL literal or a JSON array, and converts each element. */
export function arrayConverter(element: ColumnType, convertElement: TextConverter): TextConverter {
  function convertItem(item: string): string {
    try {
      return convertElement(item);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new ValueError(`has the element ${quoteValue(item)}, which ${error.reason}`, error.hint);
    }
  }

  function write(items: NestedArray): string {
    if (items.every(Array.isArray)) return `{${items.map(write).join(",")}}`;
    return arrayLiteral(items.map((item) => (typeof item === "string" ? convertItem(item) : null)));
  }

  return (untrimmed) => {
    const text = storableText(untrimmed).trim();
    const bounds = boundsPrefix.exec(text)?.[0] ?? "";
    const isLiteral = bounds !== "" || text.startsWith("{");
    // Not every such type is delimited by commas: box[] has semicolons.
    if (isLiteral && element.kind === "other") return text;
    const items = isLiteral ? parseArrayLiteral(text) : jsonItems(text, element);
    const lengths = dimensionsOf(items);
    if (bounds !== "" && lengthsIn(bounds).join() !== lengths.join()) {
      throw new ValueError("has bounds that do not match its elements");
    }
    return bounds + write(items);
  };
}

function jsonItems(text: string, element: ColumnType): NestedArray {
  if (!text.startsWith("[")) throw new ValueError("is not an array", 'Write it as {a,b} or ["a","b"].');
  convertJson(text);
  if (element.kind !== "json") return parseJsonArray(text);
  return splitJsonArray(text).map((json) => (json === "null" ? null : json));
}

/** The length of each dimension. PostgreSQL holds only rectangular arrays. */
function dimensionsOf(items: NestedArray): number[] {
  if (!items.some(Array.isArray)) return [items.length];
  const shapes = items.map((item) => (Array.isArray(item) ? dimensionsOf(item) : []));
  const [first = []] = shapes;
  if (shapes.some((shape) => shape.join() !== first.join())) {
    throw new ValueError("has nested arrays of different lengths");
  }
  if (first.includes(0)) throw new ValueError("has an empty nested array, which PostgreSQL cannot hold");
  return [items.length, ...first];
}

function lengthsIn(bounds: string): number[] {
  return [...bounds.matchAll(/\[(?:([+-]?\d+):)?([+-]?\d+)\]/g)].map(
    ([, lower = "1", upper]) => Number(upper) - Number(lower) + 1,
  );
}
