import { createHash } from "node:crypto";
import { needsAdministrator } from "../access/principal.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Run, RunRequest } from "../runs/run.js";
import { parseSignaturePattern } from "../signatures/substitution.js";
import { checkTemplate } from "../templates/check-template.js";
import { mergeTemplates, type SourceSettings, type Template } from "../templates/template.js";
import { loadTemplate, templateIdOf } from "../templates/template-store.js";
import type { ImportParameters } from "./import-parameters.js";
import { importParameters, readMapParameters, sourceParameters } from "./import-parameters.js";
import { stylesheetFor } from "./transform-import.js";

const ownNames = [...Object.keys(importParameters.shape), "ID", "Async", "DryRun"];

type Settings = Pick<Run, "request" | "templateId">;

/** The settings of this call, over those that the run already has. Naming a template starts afresh. */
export async function settingsOf(
  parameters: ImportParameters,
  earlier: Settings | undefined,
  context: CallContext,
): Promise<Settings> {
  const { Template: name, TemplateID, Class, Operation, Key, Subscriber, Create } = parameters;
  const sourceNames = Object.keys(sourceParameters) as (keyof SourceSettings)[];
  const source = Object.fromEntries(
    sourceNames.filter((each) => parameters[each]).map((each) => [each, parameters[each]]),
  );
  const Source = Object.keys(source).length > 0 ? source : undefined;
  const given = { Class, Operation, Key, Subscriber, Source, ...(await readMapParameters(parameters)) };
  const namedId = TemplateID ?? (name ? await templateIdOf(context.session, name) : undefined);
  const kept = namedId === undefined && !context.caller.template ? earlier : undefined;
  const base = context.caller.template ?? kept?.request.template ?? {};
  const request: RunRequest = {
    kind: "import",
    template: mergeTemplates(base, checkTemplate(given, "The import's settings")),
    create: Create ?? earlier?.request.create,
    limit: parameters.Limit ?? earlier?.request.limit,
    rate: earlier?.request.dryRun ? undefined : (parameters.Rate ?? earlier?.request.rate),
    dryRun: earlier?.request.dryRun,
    documents: context.caller.documents ?? kept?.request.documents,
    parameters: {
      ...kept?.request.parameters,
      ...Object.fromEntries(
        Object.entries(parameters).flatMap(([each, value]) => (value === undefined ? [] : [[each, String(value)]])),
      ),
    },
    packageName: earlier?.request.packageName,
    watch: earlier?.request.watch,
  };
  return { request, templateId: namedId ?? kept?.templateId ?? null };
}

/** The stored template as it is now, under the call's own settings. */
export async function currentTemplate({ request, templateId }: Settings, context: CallContext): Promise<Template> {
  const stored = templateId === null ? {} : await loadTemplate(context.session, templateId);
  const template = checkTemplate(mergeTemplates(stored, request.template), "The template");
  await stylesheetFor(template, request, ownNames, context);
  await refuseBeyondRights(template, request, context);
  return template;
}

/** The template that an import of this run would have, if it were given these settings. */
export async function templateWith(parameters: ImportParameters, run: Run, context: CallContext): Promise<Template> {
  return currentTemplate(await settingsOf(parameters, run, context), context);
}

/** Each row is checked when it runs. What the settings already show to be out of bounds is refused before the file is read. */
async function refuseBeyondRights(
  { Signature, Class, Operation = "Save" }: Template,
  { create }: RunRequest,
  context: CallContext,
): Promise<void> {
  if (!context.caller.principal.allow) return;
  if (create) throw needsAdministrator("Making a table");
  const called = Signature ? parseSignaturePattern(Signature) : Class && { className: Class, operation: Operation };
  if (called) await context.runtime.dispatcher.resolve(called, context);
}

/** A template that is not stored is known by its name, or else by what it says. */
export function seriesOf(
  { templateId, request: { template, dryRun } }: Settings,
  isWatched: boolean,
): string | undefined {
  if (dryRun) return undefined;
  if (templateId !== null) return `template ${templateId}`;
  const content = (): string => createHash("sha256").update(JSON.stringify(template)).digest("hex");
  return isWatched || template.ImportFileTemplate ? `file ${template.ImportFileTemplate ?? content()}` : undefined;
}
