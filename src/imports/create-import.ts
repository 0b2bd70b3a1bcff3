import { openAttachment, requireReadable, storeAttachment } from "../attachments/attachment-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { announceRun } from "../runs/announce-run.js";
import { discardChunks } from "../runs/chunks/chunks.js";
import type { Run, RunRequest } from "../runs/run.js";
import { insertRun, updateRun } from "../runs/run-store.js";
import { changeStatus, logStatus } from "../runs/statuses.js";
import type { ImportParameters } from "./import-parameters.js";
import { currentTemplate, seriesOf, settingsOf } from "./import-settings.js";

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
  await announceRun(run.id, to === "Queued", context);
  const changes = {
    request: { ...settings.request, async: to === "Queued" },
    import_file_template_id: settings.templateId,
    series: run.archiveId === null ? (seriesOf(settings, run.request.watch !== undefined) ?? null) : run.series,
    template,
  };
  await discardChunks(session, run.id);
  return (await updateRun(session, begun, { ...changes, plan: null, rows: 0, warnings: [] })) ?? begun;
}
