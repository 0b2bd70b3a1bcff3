import { createHash } from "node:crypto";
import type { z } from "zod";
import { bindAttachment } from "../attachments/attachment-store.js";
import type { CallContext, Upload } from "../dispatch/call-context.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { describeError, quoteValue, RowgateError } from "../errors.js";
import { largestReplyBytes } from "../outbound/http-request.js";
import { toData } from "../output/reply-data.js";
import { looseName, suggestNames } from "../signatures/names.js";
import { importData, importProblem, isPartlyIn, retryImport, storeBytes, type VendorData } from "./import-data.js";
import type { postbackParameters } from "./postback-operation.js";
import { loadRequest, requestOfToken, type ServiceRequest, updateRequest } from "./request-store.js";
import type { Step } from "./service-fields.js";
import { settingsOf } from "./service-settings.js";
import { type Fields, fieldsOf, fillSignature, serviceContext } from "./service-signatures.js";
import { flatFields, kindOf, parseData } from "./vendor-data.js";

interface Postback extends VendorData {
  readonly step: Step;
  readonly fingerprint: string;
  readonly fileName: string;
  /** Those of the query or the form. */
  readonly given: Fields;
}

/** What was posted is kept with the request even if it cannot be applied. A repeat is answered, and changes nothing. */
export async function applyPostback(
  parameters: z.output<typeof postbackParameters>,
  outer: CallContext,
): Promise<unknown> {
  const { session, caller } = outer;
  const found = await requestOfToken(parameters.Token, session);
  const context = serviceContext(found, outer);
  const step = await stepOf(found, parameters.Step, context);
  const body = await readUpload(caller.upload);
  const kind = step.Type ?? kindOf(body, parameters.ContentType);
  const name = `${step.Name}-${found.id}`;
  const hash = createHash("sha256");
  if (parameters.IdempotencyKey) hash.update(parameters.IdempotencyKey);
  else hash.update(JSON.stringify(parameters.Fields)).update(body);
  const fileName = caller.upload?.name || (kind === "File" ? name : `${name}.${kind.toLowerCase()}`);
  const postback = { step, name, fileName, body, kind, fingerprint: hash.digest("hex"), given: parameters.Fields };

  const error = await session.atomically(async () =>
    applyOnce(await loadRequest(found.id, session), postback, context),
  );
  if (error) throw error;
  return session.atomically(async () => {
    const request = await loadRequest(found.id, session);
    if (!step.ResponseMethod) return { ServiceRequestID: request.id, Step: step.Name, Status: request.status };
    const fields = fieldsOf(request, {}, await postedFields(postback));
    return toData(
      await context.runtime.dispatcher.call(
        fillSignature(step.ResponseMethod, undefined, request.service, fields),
        context,
      ),
    );
  });
}

async function stepOf({ service }: ServiceRequest, name: string, { catalogue }: CallContext): Promise<Step> {
  const { Steps = [] } = settingsOf(service, (await catalogue.configuration()).Service);
  const step = Steps.find(({ Name }) => looseName(Name) === looseName(name));
  if (step) return step;
  throw new RowgateError("unknown_operation", {
    message: `This request has no step ${quoteValue(name)}.`,
    hint: suggestNames(
      name,
      Steps.map(({ Name }) => Name),
    ),
  });
}

async function readUpload(upload: Upload | undefined): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of upload?.content ?? []) {
    pieces.push(piece);
    size += piece.length;
    if (size > largestReplyBytes)
      throw new RowgateError("limit_exceeded", { message: "A postback can be 64 MiB at most. Nothing was stored." });
  }
  return Buffer.concat(pieces);
}

async function postedFields({ given, body, kind, name, step }: Postback): Promise<Fields> {
  const posted = { ...given, ...(kind === "File" ? {} : flatFields(await parseData(body, kind, name))) };
  const present = Object.keys(posted).map(looseName);
  const omitted = (step.Optional ?? []).filter((each) => !present.includes(looseName(each)));
  return { ...posted, ...Object.fromEntries(omitted.map((each) => [each, null])) };
}

/** Returns what went wrong, which is then the request's Error. */
async function applyOnce(
  request: ServiceRequest,
  postback: Postback,
  context: CallContext,
): Promise<RowgateError | undefined> {
  const { session } = context;
  const { step, fingerprint } = postback;
  const [earlier] = await session.query<{ importId: number | null; failed: number | null }>(
    `select import_file_id as "importId", f.failed from rowgate.service_postback p left join rowgate.import_file f using (import_file_id)
     where service_request_id = $1 and step = $2 and fingerprint = $3`,
    [request.id, step.Name, fingerprint],
  );
  if (earlier && !earlier.failed && (!step.CompleteStep || request.status === "Complete")) return undefined;
  if (request.status === "Complete")
    return new RowgateError("wrong_status", {
      message: `ServiceRequest ${request.id} is Complete, and takes no more steps.`,
    });

  const attachmentId = earlier ? undefined : await keepPostback(request, postback, context);
  const apply = async (): Promise<RowgateError | undefined> => {
    if (attachmentId !== undefined) return applyStep(request, postback, attachmentId, context);
    return earlier?.importId ? importProblem(await retryImport(earlier.importId, context), context) : undefined;
  };
  const error = await session
    .checkedAtomically(apply)
    .catch((thrown) => (isRowFailure(thrown) ? explainFailure(thrown, session) : Promise.reject(thrown)));
  const label = `${step.Name}: `;
  if (error) {
    await updateRequest(request, { error: label + describeError(error) }, session);
    return error;
  }
  const isOtherStepsError = request.status === "Waiting" && request.error !== null && !request.error.startsWith(label);
  const status = step.CompleteStep ? "Complete" : "Waiting";
  await updateRequest(request, { error: isOtherStepsError ? request.error : null, step: step.Name, status }, session);
  return undefined;
}

async function keepPostback(
  { id }: ServiceRequest,
  { fileName, body }: Postback,
  context: CallContext,
): Promise<number> {
  const attachmentId = await storeBytes(fileName, body, context);
  await bindAttachment(context.session, attachmentId, "ServiceRequest", String(id));
  return attachmentId;
}

/** Returns the problem of an import that is only partly in. Its repeat then tries just the failed rows. */
async function applyStep(
  request: ServiceRequest,
  postback: Postback,
  attachmentId: number,
  context: CallContext,
): Promise<RowgateError | undefined> {
  const { session, runtime } = context;
  const { step, fingerprint } = postback;
  const own = { Step: step.Name, AttachmentID: String(attachmentId) };
  const report = step.ImportFileTemplate
    ? await importData(postback, step.ImportFileTemplate, fieldsOf(request, own), context)
    : undefined;
  const problem = report && (await importProblem(report, context));
  if (report) await updateRequest(request, { import_file_id: report.ImportFileID }, session);
  if (report && problem && !isPartlyIn(report)) return problem;
  if (step.Method) {
    const fields = fieldsOf(request, own, await postedFields(postback));
    await toData(
      await runtime.dispatcher.call(fillSignature(step.Method, step.Parameters, request.service, fields), context),
    );
  }
  await session.query(
    "insert into rowgate.service_postback (service_request_id, step, fingerprint, import_file_id) values ($1, $2, $3, $4)",
    [request.id, step.Name, fingerprint, report?.ImportFileID],
  );
  return problem;
}
