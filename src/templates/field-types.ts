import { z } from "zod";
import { asSentence } from "../errors.js";
import { listNames, looseName, suggestNames } from "../signatures/names.js";
import { parseByteSize } from "../values/byte-size.js";

/* The fields of templates and configuration entries. YAML and XML give every value as text, and JSON may not. */

export const text = z.union([z.string(), z.number(), z.boolean()], "it must be given, as text").transform(String);
export const name = text.pipe(z.string().trim().min(1, "it is blank"));
export const flag = z.union([z.boolean(), z.stringbool()], "it must be true or false");
export const wholeNumber = z.coerce.number("it must be a whole number").int().min(0);

export const seconds = z.coerce
  .number("it must be a number of seconds")
  .positive("it must be above 0")
  .max(3600, "it is more than an hour");

/** One of some names, in any spelling. */
export const looseChoice = <const Names extends readonly [string, ...string[]]>(names: Names) =>
  z.preprocess(
    (value) => names.find((each) => looseName(each) === looseName(String(value))) ?? value,
    z.enum(names, `it must be ${listNames(names, "or")}`),
  );

/** Fields within a field. Their names match loosely too, and a misspelt one must not pass for an absent one. */
export const nestedFields = <Schema extends z.ZodObject>(schema: Schema) =>
  z.preprocess((value, context) => {
    const problems: string[] = [];
    const fields = respellFields(value, schema, "", problems);
    for (const message of problems) context.addIssue({ code: "custom", message });
    return fields;
  }, schema);

/** A list, XML's repeated `element`, or items by the value of their `key` field. */
export const namedList = <Item extends z.ZodType>(element: string, key: string, item: Item) =>
  z.preprocess((given) => {
    if (!isFields(given)) return given;
    const entries = Object.entries(given);
    const [[first = "", items] = []] = entries;
    if (entries.length === 1 && looseName(first) === looseName(element)) return [items].flat();
    return entries.map(([each, fields]) => ({ [key]: each, ...Object(fields) }));
  }, z.array(item));

export const byteCount = text.transform(parseByteSize).pipe(z.number("it must be a size such as 500MB or 2GiB"));

export const commaList = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((value) => (typeof value === "string" ? value.split(",") : value), z.array(item));

export const oneOrMore = z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(text));

export function isFields(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Field names match loosely, like every other name, and an empty field is an absent one. Unknown ones join `problems`. */
export function respellFields(value: unknown, schema: z.ZodObject, path: string, problems: string[]): unknown {
  if (!isFields(value)) return value;
  const known = Object.keys(schema.shape);
  const entries = Object.entries(value).flatMap(([given, field]) => {
    const found = known.find((each) => looseName(each) === looseName(given));
    if (found !== undefined) return field === null || field === undefined ? [] : [[found, field]];
    const isUnquotedPlaceholder = path.startsWith("Map.") && Object.keys(value).length === 1 && !field;
    problems.push(
      isUnquotedPlaceholder
        ? `${path.slice(0, -1)}: put "{${given}}" in quotes, or YAML takes it for a set of fields`
        : `${path}${given}: there is no such field. ${suggestNames(given, known)}`,
    );
    return [];
  });
  return Object.fromEntries(entries);
}

export function describeIssue({ path, message }: z.core.$ZodIssue): string {
  return path.length === 0 ? "It must be a set of fields, each written Name: value" : `${path.join(".")}: ${message}`;
}

export function listProblems(origin: string, problems: readonly string[]): string {
  return `${origin} is not valid. ${problems.map(asSentence).join(" ")}`;
}
