import { isSafeNumber, LosslessNumber, parse } from "lossless-json";
import { type NestedArray, parseArrayLiteral } from "../values/array-literal.js";
import type { ColumnType } from "../values/column-type.js";

/** A number inside a json column that a float cannot hold is a `LosslessNumber`. */
export type JsonValue = string | number | boolean | null | LosslessNumber | JsonValue[] | { [name: string]: JsonValue };

/** PostgreSQL's text as every output shows it: booleans as words, and timestamps as ISO 8601, in UTC if they have a zone. */
export function displayText(type: ColumnType, text: string): string {
  switch (type.kind) {
    case "boolean":
      return text === "t" ? "true" : "false";
    case "timestamp":
      return text.replace(/ (?=\d)/, "T");
    case "timestamptz":
      return inUtc(text);
    default:
      return text;
  }
}

const zonedTimestamp = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?$/;

function inUtc(text: string): string {
  const [, date, time, fraction = "", sign, hours, minutes = 0, seconds = 0] = zonedTimestamp.exec(text) ?? [];
  if (date === undefined) return text;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === "-" ? -1000 : 1000);
  if (offset === 0) return `${date}T${time}${fraction}Z`;
  // Only whole seconds pass through the Date. The fraction stays text.
  const shifted = new Date(Date.parse(`${date}T${time}Z`) - offset).toISOString();
  return /^(?!0000)\d/.test(shifted) ? `${shifted.slice(0, 19)}${fraction}Z` : text;
}

/** `bigint` and `numeric` stay strings, so that no reader of the JSON can round them. */
export function jsonValue(type: ColumnType, text: string | null): JsonValue {
  if (text === null) return null;
  switch (type.kind) {
    case "boolean":
      return text === "t";
    case "integer":
      return type.bytes === 8 ? text : Number(text);
    case "float":
      return Number.isFinite(Number(text)) ? Number(text) : text;
    case "json":
      return parseJson(text);
    case "array":
      return elementsOf(type.element, text);
    default:
      return displayText(type, text);
  }
}

function parseJson(text: string): JsonValue {
  if (!/[\d.]{16}|\d[eE]/.test(text)) return JSON.parse(text);
  const parseNumber = (number: string): unknown => (isSafeNumber(number) ? Number(number) : new LosslessNumber(number));
  return parse(text, null, { parseNumber, onDuplicateKey: ({ newValue }) => newValue }) as JsonValue;
}

function elementsOf(element: ColumnType, text: string): JsonValue {
  const decode = (items: NestedArray): JsonValue[] =>
    items.map((item) => (Array.isArray(item) ? decode(item) : jsonValue(element, item)));
  return decode(parseArrayLiteral(text));
}
