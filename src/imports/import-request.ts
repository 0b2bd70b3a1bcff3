import { createHash } from "node:crypto";
import { z } from "zod";
import { needsAdministrator } from "../access/principal.js";
import { openAttachment, requireReadable, storeAttachment } from "../attachments/attachment-store.js";
import { idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { scheduleRunJob, standbySeconds } from "../queue/jobs.js";
import { discardChunks } from "../runs/chunks/chunks.js";
import type { Run, RunRequest } from "../runs/run.js";
import { runPacing } from "../runs/run-parameters.js";
import { insertRun, updateRun } from "../runs/run-store.js";
import { changeStatus, logStatus } from "../runs/statuses.js";
import { parseSignaturePattern } from "../signatures/substitution.js";
import { checkTemplate } from "../templates/check-template.js";
import { mergeTemplates, type SourceSettings, sourceSchema, type Template } from "../templates/template.js";
import { loadTemplate, templateIdOf } from "../templates/template-store.js";
import { readMapParameters } from "./map-parameters.js";
import { stylesheetFor } from "./transform-import.js";

const sourceParameters = Object.fromEntries(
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

const ownNames = [...Object.keys(importParameters.shape), "ID", "Async", "DryRun"];

type Settings = Pick<Run, "request" | "templateId">;

/** The settings of this call, over those that the run already has. Naming a template starts afresh. */
async function settingsOf(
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
function seriesOf({ templateId, request: { template, dryRun } }: Settings, isWatched: boolean): string | undefined {
  if (dryRun) return undefined;
  if (templateId !== null) return `template ${templateId}`;
  const content = (): string => createHash("sha256").update(JSON.stringify(template)).digest("hex");
  return isWatched || template.ImportFileTemplate ? `file ${template.ImportFileTemplate ?? content()}` : undefined;
}

/** Checks a template for files that no person looks at, which must not choose their own calls. */
export async function unattendedTemplate(
  parameters: ImportParameters,
  context: CallContext,
): Promise<{ series: string; reportTo: string | undefined }> {
  const settings = await settingsOf(parameters, undefined, context);
  const { Allow, Class, Signature, ReportTo } = await currentTemplate(settings, context);
  if (Allow ?? Class ?? Signature) return { series: seriesOf(settings, true) ?? "", reportTo: ReportTo };
  throw new RowgateError("not_allowed", {
    message:
      "The template names no Class or Signature and has no Allow, so a file could call what it likes. No file was taken.",
    hint: "Add Allow to the template, such as Allow: [Contact/Save].",
  });
}

/** Stores the call's file and makes its ImportFile. Needs a transaction. */
export async function createImport(
  parameters: ImportParameters,
  context: CallContext,
  origin: Pick<RunRequest, "packageName" | "watch" | "dryRun" | "parameters"> = {},
): Promise<Run> {
  const { session, caller } = context;
  const settings = await settingsOf(parameters, undefined, context);
  await currentTemplate(settings, context);
  const upload = caller.upload && { ...caller.upload, name: parameters.FileName || caller.upload.name };
  if ((upload === undefined) === (parameters.AttachmentID === undefined)) {
    throw new RowgateError("bad_parameter", {
      message: upload ? "Both a file and an AttachmentID were given." : "There is no file to import.",
      hint: "Send a file with the call (--file on the command line), or give one AttachmentID, or the ID of an ImportFile.",
    });
  }
  const attachmentId = upload ? await storeAttachment(session, upload, caller) : (parameters.AttachmentID ?? 0);
  if (!upload && !origin.watch) await requireReadable(attachmentId, context);
  const { name, size } = await openAttachment(session, attachmentId);
  const run = await insertRun(
    session,
    {
      ...settings,
      request: { ...settings.request, ...origin },
      name,
      status: "Stored",
      series: origin.dryRun ? undefined : seriesOf(settings, origin.watch !== undefined),
      attachmentId,
    },
    caller,
  );
  await logStatus(session, run, caller.name, `Stored ${size} bytes.`);
  return run;
}

/** Makes the ImportFile for a preview of another's file, with that one's settings. Needs a transaction. */
export async function createPreviewOf(run: Run, { session, caller }: CallContext): Promise<Run> {
  const { attachmentId, templateId, report } = run;
  if (attachmentId === null || run.request.packageName !== undefined) {
    throw new RowgateError("wrong_status", {
      message: `ImportFile ${run.id} is not the import of a file, so it cannot be previewed.`,
      hint: "Add DryRun=true to an Apply, a Batch or an Undo.",
    });
  }
  const request = { ...run.request, watch: undefined, dryRun: true } as const;
  const preview = await insertRun(
    session,
    { name: report.ImportFile, status: "Stored", request, templateId, attachmentId },
    caller,
  );
  await logStatus(session, preview, caller.name, `A preview of ImportFile ${run.id}.`);
  return preview;
}

/** Fixes the run's template and sends it on to be read. Needs a transaction. */
export async function beginImport(
  run: Run,
  to: "Queued" | "Awaiting Import" | "Awaiting Validation",
  parameters: ImportParameters,
  context: CallContext,
): Promise<Run> {
  const { session, caller } = context;
  if (run.request.packageName !== undefined && Object.keys(parameters).length > 0) {
    throw new RowgateError("bad_parameter", {
      message: `ImportFile ${run.id} installs a package, and takes no settings.`,
    });
  }
  const settings = await settingsOf(parameters, run, context);
  const template = await currentTemplate(settings, context);
  const reasons = {
    Queued: "Left for a worker.",
    "Awaiting Import": `${run.request.dryRun ? "Preview" : "Import"} was called.`,
    "Awaiting Validation": "Validate was called.",
  };
  const begun = await changeStatus(session, run, to, { by: caller.name, reason: reasons[to] });
  await scheduleRunJob(session, run.id, to === "Queued" ? 0 : standbySeconds);
  await caller.onRunBegun?.(run.id);
  const changes = {
    request: { ...settings.request, async: to === "Queued" },
    import_file_template_id: settings.templateId,
    series: run.archiveId === null ? (seriesOf(settings, run.request.watch !== undefined) ?? null) : run.series,
    template,
  };
  await discardChunks(session, run.id);
  return (await updateRun(session, begun, { ...changes, plan: null, rows: 0, warnings: [] })) ?? begun;
}
