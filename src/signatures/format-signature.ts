import { type Call, type CallShape, isNested, textOf } from "./call.js";

/** An audit row shows this much of a value. The original file has the rest. */
const longestShownValue = 1000;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to escape
const specialInValue = /[%&\x00-\x1f]/;
const everySpecialInValue = new RegExp(specialInValue, "g");
const everySpecialInName = new RegExp(`${specialInValue.source}|[=<>!~?/]`, "g");

const prefixesByShape = new WeakMap<CallShape, string[]>();

/** The call as text that `parseSignature` reads back, but for very long values and nested records. */
export function formatSignature({ shape, values }: Call): string {
  const prefixes = prefixesOf(shape);
  let signature = prefixes[values.length] ?? "";
  let separator = "?";
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value === undefined) continue;
    const text = isNested(value) ? `(${value.calls.length} nested)` : (textOf(value) ?? "");
    signature += separator + prefixes[index] + encodeValue(text);
    separator = "&";
  }
  return signature;
}

/** Only the `Class/Operation` of a signature. */
export function formatOperation({ className, operation }: CallShape): string {
  return `${encodeName(className)}/${encodeName(operation)}`;
}

/** `Name=` for each parameter, then `Class/Operation`. */
function prefixesOf(shape: CallShape): string[] {
  let prefixes = prefixesByShape.get(shape);
  if (!prefixes) {
    prefixes = shape.parameters.map(({ name, comparison }) => encodeName(name) + comparison);
    prefixes.push(formatOperation(shape));
    prefixesByShape.set(shape, prefixes);
  }
  return prefixes;
}

function encodeValue(text: string): string {
  const shown = text.length > longestShownValue ? `${text.slice(0, longestShownValue)}…` : text;
  return specialInValue.test(shown) ? shown.replace(everySpecialInValue, percentEncode) : shown;
}

function encodeName(name: string): string {
  return name.replace(everySpecialInName, percentEncode);
}

function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}
