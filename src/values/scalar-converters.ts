import { quoteValue } from "../errors.js";
import type { TextConverter } from "./converter.js";
import { storableText } from "./text-converter.js";
import { ValueError } from "./value-error.js";

/** Each word for true, with its word for false. */
export const booleanPairs = [
  ["true", "false"],
  ["t", "f"],
  ["yes", "no"],
  ["y", "n"],
  ["on", "off"],
  ["1", "0"],
] as const;

const booleans = new Map<string, string>(
  booleanPairs.flatMap(([yes, no]) => [
    [yes, "true"],
    [no, "false"],
    [yes.toUpperCase(), "true"],
    [no.toUpperCase(), "false"],
  ]),
);

export function convertBoolean(text: string): string {
  const value = booleans.get(text) ?? booleans.get(text.trim().toLowerCase());
  if (value !== undefined) return value;
  throw new ValueError("is not true or false", "Use true/false, t/f, yes/no, y/n, on/off or 1/0.");
}

const canonicalUuid = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/;
const looseUuid = /^(?:[\da-f]{4}-?){7}[\da-f]{4}$/;

export function convertUuid(text: string): string {
  if (canonicalUuid.test(text)) return text;
  const written = text.trim().toLowerCase();
  const bare =
    written.startsWith("{") && written.endsWith("}") ? written.slice(1, -1) : written.replace(/^urn:uuid:/, "");
  if (!looseUuid.test(bare)) throw new ValueError("is not a UUID");
  return bare.replaceAll("-", "").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Parses only to check the syntax: the text itself goes on, so big numbers stay intact. */
export function convertJson(text: string): string {
  storableText(text);
  try {
    JSON.parse(text);
  } catch {
    throw new ValueError("is not valid JSON", "In JSON, text and the names of properties need double quotes.");
  }
  return text;
}

export function convertBytea(text: string): string {
  const hex = text.trim();
  if (hex.length % 2 === 0 && /^\\x[\da-fA-F]*$/.test(hex)) return hex;
  throw new ValueError("is not binary data in hex", "Write \\x and then two hex digits a byte, as in \\x48690a.");
}

const mostLabelsListed = 20;

export function enumConverter(labels: readonly string[]): TextConverter {
  const exact = new Set(labels);
  const loose = new Map<string, string[]>();
  for (const label of labels) loose.set(label.toLowerCase(), [...(loose.get(label.toLowerCase()) ?? []), label]);
  const unknown = `is not one of ${listLabels(labels)}`;

  return (text) => {
    if (exact.has(text)) return text;
    const trimmed = text.trim();
    if (exact.has(trimmed)) return trimmed;
    const matches = loose.get(trimmed.toLowerCase()) ?? [];
    const [match] = matches;
    if (match === undefined) throw new ValueError(unknown);
    if (matches.length > 1) throw new ValueError(`could be any of ${listLabels(matches)}`, "Match the label's case.");
    return match;
  };
}

function listLabels(labels: readonly string[]): string {
  const listed = labels.slice(0, mostLabelsListed).map(quoteValue).join(", ");
  return labels.length > mostLabelsListed ? `${listed} and ${labels.length - mostLabelsListed} more` : listed;
}
