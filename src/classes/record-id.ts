import { isLosslessNumber, parse } from "lossless-json";
import { quoteValue, RowgateError } from "../errors.js";
import { listNames } from "../signatures/names.js";
import type { ClassDefinition } from "./class-definition.js";

/** SQL for the `ID` of the record aliased `t`, as text: a JSON array where the key is composite. */
export function recordIdSql({ primaryKey }: ClassDefinition): string {
  const [first, second] = primaryKey;
  if (!first) return "null::text";
  if (!second) return `t.${first.sql}::text`;
  return `array_to_json(array[${primaryKey.map((column) => `to_json(t.${column.sql})`).join(", ")}])::text`;
}

/** An `ID` as one text for each column of the primary key. */
export function splitRecordId(target: ClassDefinition, id: string): string[] {
  const { primaryKey } = requirePrimaryKey(target);
  if (primaryKey.length === 1) return [id];
  const parts = parseJsonArray(id);
  if (parts?.length === primaryKey.length) return parts;
  throw new RowgateError("bad_value", {
    message: `The ID ${quoteValue(id)} does not fit ${target.name}, whose key is ${listNames(primaryKey.map((column) => column.name))}.`,
    hint: `Write it as a JSON array of ${primaryKey.length} values.`,
  });
}

export function requirePrimaryKey(target: ClassDefinition): ClassDefinition {
  if (target.primaryKey.length > 0) return target;
  throw new RowgateError("bad_parameter", {
    message: `${target.name} has no primary key, so its records have no ID.`,
    hint: "Name its columns instead: as filters in a Search, or in Key for a write.",
  });
}

function parseJsonArray(text: string): string[] | undefined {
  try {
    const parts = parse(text);
    if (!Array.isArray(parts)) return undefined;
    const isScalar = (part: unknown): boolean => typeof part !== "object" || isLosslessNumber(part);
    return parts.every(isScalar) ? parts.map(String) : undefined;
  } catch {
    return undefined;
  }
}
