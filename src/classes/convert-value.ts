import { quoteValue, RowgateError } from "../errors.js";
import { type Parameter, textOf, type Value } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import type { ColumnType } from "../values/column-type.js";
import { converterFor } from "../values/converter.js";
import { ValueError } from "../values/value-error.js";

/** Gives PostgreSQL's text for a value, `null` for a blank, and `undefined` for an omitted one. */
export type Convert = (value: Value) => string | null | undefined;

/** Converts a parameter's values for a column. Its errors name the column and the value. */
export function parameterConverter(parameter: Parameter, type: ColumnType): Convert {
  const convert = converterFor(type, parameter.convention);
  return (value) => {
    if (value === undefined) return undefined;
    if (value === null || value === "") return null;
    if (typeof value !== "string" && value.kind === "calls") throw badValue(parameter, "", "must be a single value");
    try {
      return convert(value);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw badValue(parameter, textOf(value) ?? "", error.reason, error.hint);
    }
  };
}

/** `reason` completes "the value …". */
export function badValue(parameter: Parameter, text: string, reason: string, hint?: string): RowgateError {
  const value = text === "" ? "the value" : `the value ${quoteValue(text)}`;
  return new RowgateError("bad_value", { message: `${describeParameter(parameter)}: ${value} ${reason}.`, hint });
}

/** `Column "Mail" (Email)`: the name that the user knows first, and the destination where it differs. */
export function describeParameter({ name, source }: Pick<Parameter, "name" | "source">): string {
  const renamed = source !== undefined && looseName(source) !== looseName(name);
  return `Column ${quoteValue(source ?? name)}${renamed ? ` (${name})` : ""}`;
}

/** The type for comparing with a column: a value too long or too precise for it is no error, and just matches nothing. */
export function withoutLimits(type: ColumnType): ColumnType {
  switch (type.kind) {
    case "integer":
    case "float":
    case "enum":
      return type;
    case "array":
      return { kind: "array", element: withoutLimits(type.element) };
    default:
      return { kind: type.kind };
  }
}
