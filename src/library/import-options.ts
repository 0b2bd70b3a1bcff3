import { existsSync } from "node:fs";
import type { Progress } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { type Call, callOf } from "../signatures/call.js";
import { suggestNames } from "../signatures/names.js";
import { checkTemplate } from "../templates/check-template.js";
import { mergeTemplates, type SourceSettings, sourceSchema, type Template } from "../templates/template.js";
import { readTemplateFile } from "../templates/template-file.js";

/** A template's `Source` settings, each detected when absent. */
export type SourceOptions = { [Name in keyof SourceSettings as Uncapitalize<Name>]?: SourceSettings[Name] | undefined };

export interface ImportOptions extends SourceOptions {
  /** The table. The file's name when neither this nor the template gives one. */
  class?: string | undefined;
  /** What each row calls. `Save` when absent. */
  operation?: string | undefined;
  /** The columns that identify a record. */
  key?: string | readonly string[] | undefined;
  /** A stored template's name, the path of a YAML or JSON file, or the template itself. */
  template?: string | Readonly<Record<string, unknown>> | undefined;
  /** Whose SubscriberIDs the file has. */
  subscriber?: string | undefined;
  /** Values for the `xsl:param`s of the template's stylesheet. */
  parameters?: Readonly<Record<string, string>> | undefined;
  /** Make the table from the file if it is missing. */
  create?: boolean | undefined;
  /** Only show what would happen. */
  dryRun?: boolean | undefined;
  /** For a zip file. */
  password?: string | undefined;
  /** Try only the first rows. */
  limit?: number | undefined;
  /** The most rows a second. */
  rate?: number | undefined;
  /** Leave the run for a worker and do not wait. */
  async?: boolean | undefined;
  /** Stops waiting. The run keeps what it has done, and any worker can finish it. */
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

const optionNameOf = (setting: string): string => setting.charAt(0).toLowerCase() + setting.slice(1);

const sourceOptionNames = Object.keys(sourceSchema.shape).map(optionNameOf);
const otherOptionNames = [
  "class",
  "operation",
  "key",
  "template",
  "subscriber",
  "parameters",
  "create",
  "dryRun",
  "password",
  "limit",
  "rate",
  "async",
  "signal",
  "onProgress",
];

/** The template that the options amount to, but for a stored one, which is given by its name. */
export async function templateOf(
  options: ImportOptions,
): Promise<{ template: Template; storedName?: string; documents?: Record<string, string> }> {
  const known = [...sourceOptionNames, ...otherOptionNames];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new RowgateError("unknown_parameter", {
      message: `An import has no option ${quoteValue(unknown)}.`,
      hint: suggestNames(unknown, known),
    });
  }
  const { template: given, class: Class, operation: Operation, key: Key, subscriber: Subscriber } = options;
  const source = Object.entries(options).filter(
    ([name, value]) => sourceOptionNames.includes(name) && value !== undefined,
  );
  const Source = source.length > 0 ? Object.fromEntries(source) : undefined;
  const overrides = checkTemplate({ Class, Operation, Key, Subscriber, Source }, "A setting");
  if (typeof given !== "string") {
    return { template: mergeTemplates(checkTemplate(given ?? {}, "The template"), overrides) };
  }
  const isFile = /\.(ya?ml|json)$/i.test(given) || (/[\\/]/.test(given) && existsSync(given));
  if (!isFile) return { template: overrides, storedName: given };
  const { template, documents } = await readTemplateFile(given);
  return { template: mergeTemplates(template, overrides), documents };
}

export function importCall(options: ImportOptions, storedName: string | undefined): Call {
  return callOf("ImportFile", "Import", {
    ...options.parameters,
    Template: storedName,
    Password: options.password,
    Limit: options.limit?.toString(),
    Rate: options.rate?.toString(),
    DryRun: options.dryRun?.toString(),
    Create: options.create?.toString(),
    Async: options.async?.toString(),
  });
}
