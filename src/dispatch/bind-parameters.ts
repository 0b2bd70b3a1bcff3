import type { z } from "zod";
import { badValue, parameterConverter } from "../classes/convert-value.js";
import { asSentence, quoteValue, RowgateError } from "../errors.js";
import { type CallShape, type Parameter, textOf, type Value } from "../signatures/call.js";
import { NameIndex, suggestNames } from "../signatures/names.js";

interface Field {
  readonly name: string;
  /** zod's name for the type beneath any `optional`, `nullable` or `default`. */
  readonly kind: string;
  readonly nullable: boolean;
}

/** Resolves a shape's names against an operation's schema. The result turns one call's values into checked arguments. */
export function bindParameters<Schema extends z.ZodObject>(
  operationName: string,
  schema: Schema,
  shape: CallShape,
): (values: readonly Value[]) => z.output<Schema> {
  const fields = NameIndex.of(Object.entries(schema.shape).map(([name, type]) => describeField(name, type)));
  const takesOthers = schema.def.catchall !== undefined && schema.def.catchall._zod.def.type !== "never";
  const bound = shape.parameters.map((parameter) => {
    const field = fields.find(parameter.name) ?? (takesOthers ? describeField(parameter.name) : undefined);
    if (!field) throw unknownParameter(operationName, parameter.name, fields.names);
    requireAssignment(parameter);
    return { field, read: readerFor(field, parameter) };
  });

  return (values) => {
    const given = new Map<string, unknown>();
    bound.forEach(({ field, read }, index) => {
      const value = read(values[index]);
      if (value === undefined) return;
      const earlier = given.get(field.name);
      if (earlier !== undefined && field.kind !== "array") throw givenTwice(field.name);
      given.set(field.name, Array.isArray(earlier) ? earlier.concat(value) : value);
    });
    const result = schema.safeParse(Object.fromEntries(given));
    if (result.success) return result.data;
    const problems = result.error.issues.map(({ path: [name], message }) => {
      if (name === undefined) return asSentence(message);
      const value = given.get(String(name));
      if (value === undefined) return `${operationName} needs ${String(name)}.`;
      return asSentence(`${String(name)} cannot be ${quoteValue(String(value))}: ${message}`);
    });
    throw new RowgateError("bad_parameter", { message: problems.join(" ") });
  };
}

export function requireAssignment({ name, comparison }: Parameter): void {
  if (comparison === "=") return;
  throw new RowgateError("bad_parameter", {
    message: `${quoteValue(name + comparison)} is a comparison, and only the columns of a search take one.`,
    hint: `Write ${name}=.`,
  });
}

export function unknownParameter(operationName: string, name: string, known: readonly string[]): RowgateError {
  return new RowgateError("unknown_parameter", {
    message: `${operationName} has no parameter ${quoteValue(name)}.`,
    hint: suggestNames(name, known),
  });
}

export function givenTwice(name: string): RowgateError {
  return new RowgateError("bad_parameter", { message: `${quoteValue(name)} is given twice.`, hint: "Give it once." });
}

function describeField(name: string, type?: z.core.$ZodType): Field {
  let nullable = false;
  for (let inner = type; inner; ) {
    const def: { type: string; innerType?: z.core.$ZodType; in?: z.core.$ZodType } = inner._zod.def;
    nullable ||= def.type === "nullable";
    inner = def.innerType ?? def.in;
    if (!inner) return { name, kind: def.type, nullable };
  }
  return { name, kind: "string", nullable };
}

/** Every value arrives as text, so it is read as what the schema asks for. */
function readerFor({ kind, nullable }: Field, parameter: Parameter): (value: Value) => unknown {
  const convert = parameterConverter(
    parameter,
    kind === "number" ? { kind: "float", bytes: 8 } : { kind: kind === "boolean" ? "boolean" : "text" },
  );
  return (value) => {
    // A blank must not pass for an omitted value where that would widen a query.
    if (value === "" && (kind === "string" || kind === "array")) return kind === "array" ? [""] : "";
    const text = convert(value);
    if (text === undefined || text === null) return text === null && nullable ? null : undefined;
    if (kind === "number") return Number(text);
    if (kind === "boolean") return text.startsWith("t");
    if (kind === "array" && !text.startsWith("[")) return [text];
    if (kind !== "array" && kind !== "object" && kind !== "record") return text;
    try {
      return JSON.parse(text);
    } catch {
      throw badValue(parameter, textOf(value) ?? "", "is not JSON");
    }
  };
}
