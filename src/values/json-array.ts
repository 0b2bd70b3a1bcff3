import { mostDimensions, type NestedArray } from "./array-literal.js";
import { ValueError } from "./value-error.js";

/** The elements of a valid JSON array, each as the JSON text it was written in, so that no number loses a digit. */
export function splitJsonArray(json: string): string[] {
  const elements: string[] = [];
  let depth = 0;
  let start = json.indexOf("[") + 1;
  for (let index = start; depth >= 0 && index < json.length; index++) {
    const character = json[index];
    if (character === '"') index = closingQuote(json, index);
    else if (character === "[" || character === "{") depth++;
    else if (character === "]" || character === "}") depth--;
    if (depth < 0 || (depth === 0 && character === ",")) {
      const element = json.slice(start, index).trim();
      if (element !== "") elements.push(element);
      start = index + 1;
    }
  }
  return elements;
}

/** The strings, numbers and booleans of a valid JSON array, as text. */
export function parseJsonArray(json: string, depth = 1): NestedArray {
  if (depth > mostDimensions) throw new ValueError(`has more than ${mostDimensions} dimensions`);
  return splitJsonArray(json).map((element) => {
    if (element.startsWith("[")) return parseJsonArray(element, depth + 1);
    if (element.startsWith("{")) throw new ValueError("holds a JSON object, and the column holds plain values");
    if (element.startsWith('"')) return JSON.parse(element) as string;
    return element === "null" ? null : element;
  });
}

function closingQuote(json: string, opening: number): number {
  let index = opening + 1;
  while (index < json.length && json[index] !== '"') index += json[index] === "\\" ? 2 : 1;
  return index;
}
