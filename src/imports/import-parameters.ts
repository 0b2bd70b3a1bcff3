import { z } from "zod";
import { idParameter } from "../dispatch/built-in-operation.js";
import { RowgateError } from "../errors.js";
import { runPacing } from "../runs/run-parameters.js";
import { isFields } from "../templates/field-types.js";
import { parseDefinition } from "../templates/parse-template.js";
import type { SourceSettings } from "../templates/template.js";
import { sourceSchema } from "../templates/template.js";

export const sourceParameters = Object.fromEntries(
  Object.entries(sourceSchema.shape).map(([name, type]) => [
    name,
    z.string().optional().describe(`Source.${name}: ${type.description}.`),
  ]),
) as Record<keyof SourceSettings, z.ZodOptional<z.ZodString>>;

/** How a file is to be imported. Each setting wins over the template's, and any other parameter is for its stylesheet. */
export const importParameters = z
  .object({
    Template: z.string().optional().describe("The name of a stored template."),
    TemplateID: idParameter.optional(),
    Class: z.string().optional().describe("The file's name when neither this nor the template gives one."),
    Operation: z.string().optional().describe("What each row calls. Save when absent."),
    Key: z.string().optional().describe("The columns that identify a record, such as Email."),
    Map: z.string().optional().describe('In place of the template\'s, as JSON: {"FirstName": "{Given name}"}.'),
    Ignore: z.string().optional().describe("Source columns to leave out: A,B or a JSON array."),
    Subscriber: z.string().optional().describe("Whose SubscriberIDs the file has."),
    Create: z.boolean().optional().describe("Make the table from the file if it is missing."),
    ...runPacing,
    ...sourceParameters,
    FileName: z.string().optional().describe("A name for the file that comes with the call."),
    AttachmentID: idParameter.optional().describe("A stored file, in place of one that comes with the call."),
  })
  .catchall(z.string().optional());

export type ImportParameters = {
  [Name in keyof typeof importParameters.shape]?: z.output<(typeof importParameters.shape)[Name]>;
};

/**
 * A call's `Map` and `Ignore` as a template's fields. Such a Map only moves text, as editing the file would. Rules are left
 * to templates, which are an administrator's, since a Lookup reads other tables and a Pattern can take any time.
 */
export async function readMapParameters(given: {
  readonly Map?: string | undefined;
  readonly Ignore?: string | undefined;
}): Promise<{ Map: unknown; Ignore: unknown }> {
  const map = given.Map ? await parseDefinition(given.Map, "Map") : undefined;
  if (map !== undefined && !(isFields(map) && Object.values(map).every((value) => typeof value === "string"))) {
    throw new RowgateError("bad_parameter", {
      message: "In a call, Map can give only a text for each destination.",
      hint: 'Write it as {"FirstName": "{Given name}"}. Rules such as Lookup belong in a template.',
    });
  }
  const ignored = given.Ignore?.startsWith("[") ? await parseDefinition(given.Ignore, "Ignore") : given.Ignore;
  return { Map: map, Ignore: ignored || undefined };
}
