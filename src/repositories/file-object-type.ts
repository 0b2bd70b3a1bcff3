import { z } from "zod";
import { quoteValue, RowgateError } from "../errors.js";
import type { Runtime } from "../runtime.js";
import { listNames, looseName } from "../signatures/names.js";
import { name as nameField } from "../templates/field-types.js";
import type { RepositoryType } from "./repository.js";

/** The type that a FileObject's `Type` or `Url` names, and its fields with that URL spelt out. */
export function typeOfFileObject(
  given: unknown,
  { repositoryTypes }: Runtime,
): { type: RepositoryType; fields: Record<string, unknown> } {
  const entries = Object.entries(Object(given));
  const field = (wanted: string): unknown => entries.find(([name]) => looseName(name) === wanted)?.[1];
  const others = Object.fromEntries(entries.filter(([name]) => !["type", "url"].includes(looseName(name))));
  const [typeName, url] = [field("type"), field("url")];
  for (const type of repositoryTypes.toReversed()) {
    if (url === undefined && looseName(String(typeName)) === looseName(type.name)) return { type, fields: others };
    const spelt = typeof url === "string" && URL.canParse(url) ? type.fromUrl?.(new URL(url)) : undefined;
    if (spelt) return { type, fields: { ...spelt, ...others } };
  }
  if (url !== undefined) {
    throw new RowgateError("bad_configuration", {
      message: "That URL cannot be read, or is of no known kind.",
      hint: "Check its scheme, and percent-encode any # / ? or @ in its password.",
    });
  }
  throw new RowgateError("bad_configuration", {
    message: `A FileObject needs a Type or a Url, and ${quoteValue(String(typeName ?? ""))} is no Type.`,
    hint: `The types are ${listNames(repositoryTypes.map(({ name }) => name))}.`,
  });
}

/** What a FileObject entry is checked against when it is saved. With a Credential, any field may come from there. */
export function describeFileObject(
  given: unknown,
  runtime: Runtime,
): { schema: z.ZodObject; expanded: Record<string, unknown> } {
  const { type, fields } = typeOfFileObject(given, runtime);
  const hasCredential = Object.keys(fields).some((name) => looseName(name) === "credential");
  const shape = Object.fromEntries(
    Object.entries(type.fields.shape).map(([name, field]) => [name, hasCredential ? z.optional(z.unknown()) : field]),
  );
  return {
    schema: z.strictObject({ ...shape, Type: nameField, Credential: nameField.optional() }),
    expanded: { ...fields, Type: type.name },
  };
}
