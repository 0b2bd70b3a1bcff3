import type { z } from "zod";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { elementData, parseXmlText } from "../imports/engines/item-tree.js";
import { openText } from "../secrets/entry-secrets.js";
import { hiddenValue, isEnvironmentReference } from "../secrets/secret-fields.js";
import { type ItemNode, isNested, type Value } from "../signatures/call.js";
import { looseName, NameIndex, suggestNames } from "../signatures/names.js";
import { describeIssue, isFields, listProblems, respellFields } from "../templates/field-types.js";
import { parseDefinition } from "../templates/parse-template.js";
import { entryTypes } from "./built-in-entry-types.js";
import type { EntryType } from "./entry-types.js";

/** Content that a package carries sealed, so that its stored copy holds no secret. */
export const sealedPrefix = "sealed:";

export function entryTypeNamed(name: string): EntryType {
  const types = NameIndex.of(entryTypes);
  const type = types.find(name);
  if (type) return type;
  throw new RowgateError("bad_configuration", {
    message: `There is no ConfigurationType ${quoteValue(name)}.`,
    hint: suggestNames(name, types.names),
  });
}

/** In a package, `ConfigurationXml` can hold its elements directly. */
export function contentText(value: Value): Value {
  return isNested(value) ? nodeText(value.element) : value;
}

export function nodeText(node: ItemNode): string {
  const { xml, content } = node;
  if (typeof content === "string" && !node.attributes) return content;
  if (xml !== undefined) return xml;
  const only = typeof content !== "string" && content?.length === 1 ? content[0] : undefined;
  // A lone child with fields of its own, such as <FileObject …/>, is the entry. One with only text is a field.
  const isWrapped = only !== undefined && (typeof only.content !== "string" || only.attributes);
  return JSON.stringify(elementData(isWrapped ? only : node));
}

/** An entry's fields from XML, JSON, YAML or, where its type has a text field, plain text. */
export async function readFields(
  given: string,
  type: EntryType,
  key: string,
  context: CallContext,
): Promise<Record<string, unknown>> {
  const origin = `The ${type.name} ${quoteValue(key)}`;
  const text = given.startsWith(sealedPrefix)
    ? await openText(given.slice(sealedPrefix.length), type.name, key, context)
    : given;
  const { textField } = type;
  const start = text.trimStart();
  let data: unknown = text;
  try {
    if (start.startsWith("<")) data = elementData(await parseXmlText(text, origin), textField);
    else if (start.startsWith("{") || /^\w+:(\s|$)/.test(start) || textField === undefined) {
      data = await parseDefinition(text, origin);
    }
  } catch (error) {
    if (!type.holdsSecrets) throw error;
    // The parser's own message may quote a password.
    throw new RowgateError("bad_configuration", {
      message: `${origin} is not well-formed XML, JSON or YAML.`,
      hint: "Check its quotes, and write & as &amp; in XML.",
    });
  }
  const fields = typeof data === "string" && textField ? { [textField]: data } : data;
  const { schema, expanded } = type.describe?.(fields, context.runtime) ?? { schema: type.fields, expanded: fields };
  return checkFields(expanded, schema, origin, true);
}

/** With `asStored`, a field that refers to the environment, or stands for a stored secret, is let through as it is. */
export function checkFields(
  fields: unknown,
  schema: z.ZodObject | undefined,
  origin: string,
  asStored: boolean,
): Record<string, unknown> {
  const problems: string[] = [];
  const given: Record<string, unknown> = Object(schema ? respellFields(fields, schema, "", problems) : fields);
  const isDeferred = (path: readonly PropertyKey[]): boolean => {
    const value = path.reduce<unknown>(
      (within, name) =>
        Object.entries(Object(within)).find(([each]) => looseName(each) === looseName(String(name)))?.[1],
      given,
    );
    return asStored && (isEnvironmentReference(value) || value === hiddenValue);
  };
  const parsed = schema?.safeParse(isFields(fields) ? given : fields) ?? { data: given, error: undefined };
  const issues = parsed.error?.issues.filter(({ path }) => !isDeferred(path)) ?? [];
  if (issues.length === 0 && problems.length === 0) return parsed.data ?? given;
  throw new RowgateError("bad_configuration", {
    message: listProblems(origin, [...problems, ...issues.map(describeIssue)]),
  });
}
