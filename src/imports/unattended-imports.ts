import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { awaitWithMembers } from "../runs/await-run.js";
import type { Report, RunRequest } from "../runs/run.js";
import { loadRun } from "../runs/run-store.js";
import { unfinishedInSeries } from "../runs/series.js";
import { beginImport, createImport } from "./create-import.js";
import type { ImportParameters } from "./import-parameters.js";
import { currentTemplate, seriesOf, settingsOf } from "./import-settings.js";

/** For an operation that deletes originals once it has stored them, which a rollback round it would lose. */
export function requireNoTransaction(operation: string, { session }: CallContext): void {
  if (!session.inTransaction) return;
  throw new RowgateError("not_allowed", {
    message: `${operation} cannot be called for a row or inside a transaction, whose rollback would lose what it took.`,
    hint: "Call it by itself, or queue it.",
  });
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

/** Makes a watched, mailed or uploaded file an ImportFile that takes its turn among its template's, and returns its ID. Needs a transaction. */
export async function queueUnattended(
  parameters: ImportParameters,
  watch: NonNullable<RunRequest["watch"]>,
  context: CallContext,
): Promise<number> {
  const run = await createImport(parameters, context, { watch });
  await beginImport(run, "Queued", {}, context);
  return run.id;
}

/** The reports of those runs. A caller who waits for their series also finishes what an earlier one left, since those come first. */
export async function reportUnattended(
  taken: readonly number[],
  awaitedSeries: string | undefined,
  context: CallContext,
): Promise<Report[]> {
  const reports = new Map<number, Report>();
  const waits = awaitedSeries !== undefined;
  const unfinished = waits ? await unfinishedInSeries(context.session, awaitedSeries) : [];
  for (const id of [...new Set([...unfinished, ...taken])].sort((a, b) => a - b)) {
    const report = waits ? await awaitWithMembers(id, context) : (await loadRun(context.session, id)).report;
    for (const each of report.Members ?? [report]) reports.set(each.ImportFileID, each);
  }
  return [...reports.values()];
}
