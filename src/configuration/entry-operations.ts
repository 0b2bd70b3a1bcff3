import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { databaseMessage, isDatabaseError } from "../database/database-errors.js";
import { lockForTransaction } from "../database/locks.js";
import { bindParameters } from "../dispatch/bind-parameters.js";
import { idParameter } from "../dispatch/built-in-operation.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import type { Outcome } from "../dispatch/outcome.js";
import { ownWriteOperations, requireExistence } from "../dispatch/own-write.js";
import type { OwnWriteMode } from "../dispatch/write-modes.js";
import { quoteValue, RowgateError } from "../errors.js";
import { openSecrets, sealText } from "../secrets/entry-secrets.js";
import { splitSecrets } from "../secrets/secret-fields.js";
import { readUploadText } from "../templates/parse-template.js";
import { contentText, entryTypeNamed, readFields } from "./entry-content.js";
import { findEntry, findEntryName, writeEntry } from "./entry-store.js";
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
  takesSecrets: true,
  parameterNames: Object.keys(entryParameters.shape),
  prepare(mode, shape) {
    const parameters = shape.parameters.map((each) =>
      /^configuration_?entry_?id$/i.test(each.name) ? { ...each, name: "ID" } : each,
    );
    const parse = bindParameters(`ConfigurationEntry/${mode}`, entryParameters, { ...shape, parameters });
    return (values, context) => saveEntry(mode, parse(values.map(contentText)), context);
  },
});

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
  if (!text) {
    throw new RowgateError("bad_parameter", {
      message: `${origin} has no content.`,
      hint: "Give ConfigurationXml or ConfigurationJson.",
    });
  }
  const stored = await findEntry(session, type.name, key);
  requireExistence(mode, stored !== undefined, origin);
  const fields = type.isDocument ? undefined : await readFields(text, type, key, context);
  const storedSecrets = await openSecrets(type.name, stored, context);
  const { shown, secrets } =
    fields && type.holdsSecrets ? splitSecrets(fields, storedSecrets) : { shown: fields, secrets: {} };
  const content = { xml: fields ? null : text, json: shown ? JSON.parse(JSON.stringify(shown)) : null };
  const outcome = { object: "ConfigurationEntry", objectId: String(stored?.id) };
  if (stored && isDeepStrictEqual([stored.xml, stored.json, storedSecrets], [content.xml, content.json, secrets])) {
    return { ...outcome, status: "Unchanged" };
  }

  const sealed =
    Object.keys(secrets).length > 0 ? await sealText(JSON.stringify(secrets), type.name, key, context) : null;
  const entry = { ...content, key: stored?.key ?? key, secrets: sealed };
  const id = await writeEntry(session, stored ? "update" : "insert", type.name, entry);
  forgetSchema(context);
  try {
    await type.check?.(key, context);
  } catch (error) {
    if (!isDatabaseError(error) || !error.code.startsWith("42")) throw error;
    const message = `${origin} is not valid SQL here: ${databaseMessage(error)}`;
    throw new RowgateError("bad_configuration", { message, hint: error.hint });
  } finally {
    forgetSchema(context);
  }
  return { ...outcome, objectId: String(id), status: stored ? "Updated" : "Created" };
}

async function identify(
  given: z.output<typeof entryParameters>,
  { session }: CallContext,
): Promise<{ type: EntryType; key: string }> {
  const byId = given.ID === undefined ? undefined : await findEntryName(session, given.ID);
  const { type: typeName = given.ConfigurationType, key = given.ConfigurationKey } = byId ?? {};
  if (!typeName || !key) {
    throw new RowgateError("bad_parameter", {
      message:
        "A ConfigurationEntry needs a ConfigurationType and a ConfigurationKey, or the ID of one that is stored.",
    });
  }
  return { type: entryTypeNamed(typeName), key };
}
