import type { ColumnType } from "../../values/column-type.js";

export type JsonSchema = Readonly<Record<string, unknown>>;

/** A column's values as JSON replies have them, which is also a form that a write accepts. */
export function columnSchema(type: ColumnType, nullable = false): JsonSchema {
  const schema = valueSchema(type);
  if (!nullable || schema.type === undefined) return schema;
  return { ...schema, type: [schema.type, "null"], ...(type.kind === "enum" && { enum: [...type.labels, null] }) };
}

function valueSchema(type: ColumnType): JsonSchema {
  switch (type.kind) {
    case "text":
      return { type: "string", maxLength: type.maxLength };
    case "integer":
      return type.bytes === 8 ? { type: "string", format: "int64" } : { type: "integer" };
    case "numeric":
      return { type: "string", format: "decimal" };
    case "float":
      return { type: "number" };
    case "boolean":
      return { type: "boolean" };
    case "date":
    case "uuid":
      return { type: "string", format: type.kind };
    case "timestamptz":
      return { type: "string", format: "date-time" };
    case "enum":
      return { type: "string", enum: type.labels };
    case "array":
      return { type: "array", items: columnSchema(type.element, true) };
    case "json":
      return {};
    default:
      return { type: "string" };
  }
}
