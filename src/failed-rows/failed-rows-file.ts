import { posix } from "node:path";
import { openAttachment } from "../attachments/attachment-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { cachedSource } from "../formats/cached-source.js";
import { detectFormat } from "../formats/detect-format.js";
import type { ByteSource } from "../formats/file-format.js";
import type { Run } from "../runs/run.js";
import type { RunPlan } from "../runs/run-plan.js";
import { type Failures, runFailures } from "./failures.js";
import type { Original, UnreadFile } from "./original.js";
import { sourceFailures } from "./source-failures.js";
import { writeFailedSheets } from "./tables/write-failed-sheets.js";
import { writeFailedText } from "./tables/write-failed-text.js";
import { writeStoredRows } from "./tables/write-stored-rows.js";
import { blankRecord } from "./xml/blank-record.js";
import { importItems, recordsAt, tableRecords } from "./xml/record-choice.js";
import { writeFailedXml } from "./xml/write-failed-xml.js";

interface FailedRowsFile {
  /** Such as `contacts.failed.csv`. */
  readonly name: string;
  /** Made as it is read, which needs the context's connection. */
  readonly content: AsyncIterable<Buffer>;
}

type Written = readonly [extension: string, content: AsyncIterable<Buffer>];

const builtInEngines = ["Batch", "Bulk", "Xml"];
const transformedNotice =
  "These are the items that the Transform made, because no SourceLine ties each to one record of the original. " +
  "Correct the original, or import these without the Transform and the Validator.";

/** A run's failed rows with their lines and reasons, in a form that imports as its source did. Checks no rights. */
export async function failedRowsFile(run: Run, context: CallContext): Promise<FailedRowsFile> {
  const [extension, content] = (await writeLikeSource(run, context)) ?? [".csv", writeStoredRows(run, context)];
  const fileName = run.report.ImportFile;
  const stem =
    run.request.kind === "apply" ? fileName.replace(/\?.*/s, "").replace(/\W+/g, "-") : posix.parse(fileName).name;
  return { name: `${stem.replace(/\.failed$/, "")}.failed${extension}`, content };
}

/** Nothing where there is no file, or none that Rowgate can write. */
async function writeLikeSource(run: Run, context: CallContext): Promise<Written | undefined> {
  const { plan, attachmentId, transformedId } = run;
  if (!plan || attachmentId === null || !builtInEngines.includes(plan.engine)) return undefined;
  const {
    session,
    runtime,
    caller: { signal },
  } = context;
  const source = cachedSource(await openAttachment(session, attachmentId));
  const settings = run.template?.Source ?? {};
  const format = await detectFormat(source, settings, runtime.plugins.formats);
  const isPlugin = runtime.plugins.formats.includes(format);
  const original = { source, format: format.name, settings, signal };
  if (transformedId === null) return isPlugin ? undefined : writeUntransformed(original, run, plan, context);

  const traced = isPlugin ? undefined : await sourceFailures(original, run, context);
  if (traced && format.name !== "xml") return writeTable(traced.original, traced.failures);
  if (traced) {
    const form = { records: recordsAt(settings.RecordPath ?? ""), isValidated: run.template?.Validator !== undefined };
    return [ownExtension(source, ".xml"), writeFailedXml(traced.original, traced.failures, form)];
  }
  const transformed = { source: await openAttachment(session, transformedId), format: "xml", settings: {}, signal };
  const records = plan.engine === "Xml" ? importItems : tableRecords(undefined, plan.layout.RecordPath);
  const form = { records, isValidated: false, notice: transformedNotice };
  return [".xml", writeFailedXml({ ...transformed, layout: {}, tables: [] }, await runFailures(run, context), form)];
}

async function writeUntransformed(
  file: UnreadFile,
  run: Run,
  { engine, layout, tables }: RunPlan,
  context: CallContext,
): Promise<Written> {
  const original = { ...file, layout, tables };
  const failures = await runFailures(run, context);
  if (file.format !== "xml") return writeTable(original, failures);
  const isValidated = run.template?.Validator !== undefined;
  const form = {
    records: engine === "Xml" ? importItems : tableRecords(file.settings.RecordPath, layout.RecordPath),
    isValidated,
    blankRecord: isValidated ? undefined : await blankRecord(run, context),
  };
  return [ownExtension(file.source, ".xml"), writeFailedXml(original, failures, form)];
}

function writeTable(original: Original, failures: Failures): Written {
  if (original.format !== "csv") return [".xlsx", writeFailedSheets(original, failures)];
  return [
    ownExtension(original.source, original.settings.Widths ? ".txt" : ".csv"),
    writeFailedText(original, failures),
  ];
}

/** The source's, unless it has none or one that belies its content. */
function ownExtension({ name }: ByteSource, usual: string): string {
  return /\.(csv|tsv|psv|tab|txt|dat|prn|xml)$/i.exec(name)?.[0] ?? usual;
}
