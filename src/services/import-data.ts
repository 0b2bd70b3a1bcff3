import { storeAttachment } from "../attachments/attachment-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { blocksOf, bufferSource } from "../formats/byte-source.js";
import { beginImport, createImport } from "../imports/create-import.js";
import { stylesheetFor } from "../imports/transform-import.js";
import { unattendedTemplate } from "../imports/unattended-imports.js";
import { awaitWithMembers } from "../runs/await-run.js";
import type { Report } from "../runs/run.js";
import { loadRun } from "../runs/run-store.js";
import { callOf } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { loadTemplate, templateIdOf } from "../templates/template-store.js";
import type { Fields } from "./service-signatures.js";
import { type DataKind, dataAsXml, parseData } from "./vendor-data.js";

/** A reply or a postback. */
export interface VendorData {
  /** For its file, with no extension. */
  readonly name: string;
  readonly body: Buffer;
  readonly kind: DataKind;
}

export function storeBytes(name: string, bytes: Buffer, { session, caller }: CallContext): Promise<number> {
  return storeAttachment(session, { name, content: blocksOf(bufferSource(name, bytes)) }, caller);
}

/** Imports inside the caller's transaction, so that it commits with the request. The stylesheet gets those `fields` that it declares. */
export async function importData(
  { name, body, kind }: VendorData,
  Template: string,
  fields: Fields,
  context: CallContext,
): Promise<Report> {
  const { session } = context;
  await unattendedTemplate({ Template }, context);
  const template = await loadTemplate(session, await templateIdOf(session, Template));
  const declared =
    (await stylesheetFor(template, { kind: "import", template }, [], context))?.parameterNames.map(looseName) ?? [];
  const parameters = Object.fromEntries(
    Object.entries(fields).filter(([each, value]) => value !== null && declared.includes(looseName(each))),
  );
  const bytes = kind === "Json" || kind === "Form" ? dataAsXml(await parseData(body, kind, name)) : body;
  const AttachmentID = await storeBytes(kind === "File" ? name : `${name}.xml`, bytes, context);
  const run = await createImport({ Template, AttachmentID }, context, {
    parameters: parameters as Record<string, string>,
  });
  await beginImport(run, "Awaiting Import", {}, context);
  return awaitWithMembers(run.id, context);
}

/** Whether any row went in, after which the same data must not be imported again. */
export function isPartlyIn({ Failed, Skipped, Pending, Rows }: Report): boolean {
  return Failed + Skipped + Pending < Rows;
}

/** Runs the failed rows of an earlier import again, inside the caller's transaction. */
export async function retryImport(id: number, context: CallContext): Promise<Report> {
  const call = callOf("ImportFile", "Retry", { ID: String(id), Async: "false" });
  const { report } = await loadRun(context.session, id);
  return report.Failed === 0 ? report : ((await context.runtime.dispatcher.call(call, context)) as Report);
}

/** Why an import is no success, if it is not. */
export async function importProblem(
  { ImportFileID, Error: error, Failed, Rows }: Report,
  { session }: CallContext,
): Promise<RowgateError | undefined> {
  if (error === null && Failed === 0) return undefined;
  const sql =
    "select errors[1] as first from rowgate.audit_block where import_file_id = $1 and status = 'Failed' order by audit_block_id limit 1";
  const [failure] = await session.query<{ first: string }>(sql, [ImportFileID]);
  const reason = error ?? `${Failed} of its ${Rows} rows failed. ${failure?.first ?? ""}`;
  return new RowgateError("record_refused", { message: `ImportFile ${ImportFileID}: ${reason}`.trim() });
}
