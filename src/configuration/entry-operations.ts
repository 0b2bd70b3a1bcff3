import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { lockForTransaction } from "../database/locks.js";
import { bindParameters } from "../dispatch/bind-parameters.js";
import { idParameter } from "../dispatch/built-in-operation.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import type { Outcome } from "../dispatch/outcome.js";
import { type OwnWriteMode, ownWriteOperations, requireExistence } from "../dispatch/own-write.js";
import { quoteValue, RowgateError } from "../errors.js";
import { elementData, parseXmlText } from "../imports/engines/item-tree.js";
import { isNested, type Value } from "../signatures/call.js";
import { NameIndex, suggestNames } from "../signatures/names.js";
import { describeIssue, listProblems, respellFields } from "../templates/field-types.js";
import { parseDefinition, readUploadText } from "../templates/parse-template.js";
import { entryTypes } from "./built-in-entry-types.js";
import { findEntry } from "./entry-store.js";
import type { EntryType } from "./entry-types.js";

const entryParameters = z.object({
  ID: idParameter.optional(),
  ConfigurationType: z.string().optional(),
  ConfigurationKey: z.string().trim().optional(),
  ConfigurationXml: z
    .string()
    .optional()
    .describe("A stylesheet, a schema, or one element whose attributes and children are the fields."),
  ConfigurationJson: z.string().optional().describe("The fields as JSON or YAML."),
});

export const entryOperations: readonly Operation[] = ownWriteOperations({
  className: "ConfigurationEntry",
  summary: "Check and store a named piece of configuration. Its content can come as a file.",
  parameterNames: Object.keys(entryParameters.shape),
  prepare(mode, shape) {
    const parameters = shape.parameters.map((each) =>
      /^configuration_?entry_?id$/i.test(each.name) ? { ...each, name: "ID" } : each,
    );
    const parse = bindParameters(`ConfigurationEntry/${mode}`, entryParameters, { ...shape, parameters });
    return (values, context) => saveEntry(mode, parse(values.map(asText)), context);
  },
});

/** In a package, `ConfigurationXml` can hold its elements directly. */
function asText(value: Value): Value {
  if (!isNested(value)) return value;
  const { xml, content } = value.element;
  const [only] = typeof content === "string" || content?.length !== 1 ? [] : content;
  return xml ?? JSON.stringify(elementData(only && typeof only.content !== "string" ? only : value.element));
}

async function saveEntry(
  mode: OwnWriteMode,
  given: z.output<typeof entryParameters>,
  context: CallContext,
): Promise<Outcome> {
  const { session, caller } = context;
  await lockForTransaction(session, "classKeys", "ConfigurationEntry");
  const { type, key } = await identify(given, context);
  const text = caller.upload ? await readUploadText(caller.upload) : given.ConfigurationXml || given.ConfigurationJson;
  const origin = `The ${type.name} ${quoteValue(key)}`;
  if (!text)
    throw new RowgateError("bad_parameter", {
      message: `${origin} has no content.`,
      hint: "Give ConfigurationXml or ConfigurationJson.",
    });
  const content = type.fields
    ? { xml: null, json: await readFields(text, type, type.fields, origin) }
    : { xml: text, json: null };
  const stored = await findEntry(session, type.name, key);
  requireExistence(mode, stored !== undefined, origin);
  const outcome = { object: "ConfigurationEntry", objectId: String(stored?.id) };
  if (stored && isDeepStrictEqual({ xml: stored.xml, json: stored.json }, content))
    return { ...outcome, status: "Unchanged" };

  const { id } = await session.queryOne<{ id: number }>(
    stored
      ? `update rowgate.configuration_entry set configuration_xml = $3, configuration_json = $4
         where configuration_type = $1 and configuration_key = $2 returning configuration_entry_id as id`
      : `insert into rowgate.configuration_entry (configuration_type, configuration_key, configuration_xml, configuration_json)
         values ($1, $2, $3, $4) returning configuration_entry_id as id`,
    [type.name, stored?.key ?? key, content.xml, content.json],
  );
  forgetSchema(context);
  await Promise.resolve(type.check?.(key, context)).finally(() => forgetSchema(context));
  return { ...outcome, objectId: String(id), status: stored ? "Updated" : "Created" };
}

async function identify(
  given: z.output<typeof entryParameters>,
  { session }: CallContext,
): Promise<{ type: EntryType; key: string }> {
  const sql = `select configuration_type as type, configuration_key as key from rowgate.configuration_entry where configuration_entry_id = $1`;
  const [byId] = given.ID === undefined ? [] : await session.query<{ type: string; key: string }>(sql, [given.ID]);
  const { type: typeName = given.ConfigurationType, key = given.ConfigurationKey } = byId ?? {};
  if (!typeName || !key) {
    throw new RowgateError("bad_parameter", {
      message:
        "A ConfigurationEntry needs a ConfigurationType and a ConfigurationKey, or the ID of one that is stored.",
    });
  }
  const types = NameIndex.of(entryTypes);
  const type = types.find(typeName);
  if (type) return { type, key };
  throw new RowgateError("bad_configuration", {
    message: `There is no ConfigurationType ${quoteValue(typeName)}.`,
    hint: suggestNames(typeName, types.names),
  });
}

async function readFields(
  text: string,
  { textField }: EntryType,
  schema: z.ZodObject,
  origin: string,
): Promise<Record<string, unknown>> {
  const start = text.trimStart();
  const isFieldList = start.startsWith("{") || /^\w+:(\s|$)/.test(start) || textField === undefined;
  let data: unknown = text;
  if (start.startsWith("<")) data = elementData(await parseXmlText(text, origin), textField);
  else if (isFieldList) data = await parseDefinition(text, origin);
  const problems: string[] = [];
  const fields = typeof data === "string" && textField ? { [textField]: data } : data;
  const parsed = schema.safeParse(respellFields(fields, schema, "", problems));
  if (parsed.success && problems.length === 0) return parsed.data;
  throw new RowgateError("bad_configuration", {
    message: listProblems(origin, [...problems, ...(parsed.error?.issues.map(describeIssue) ?? [])]),
  });
}
