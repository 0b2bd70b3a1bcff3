import { createHash } from "node:crypto";
import type { z } from "zod";
import type { CallContext, Upload } from "../dispatch/call-context.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { describeError, quoteValue, RowgateError } from "../errors.js";
import { largestReplyBytes } from "../outbound/http-request.js";
import { toData } from "../output/reply-data.js";
import { looseName, suggestNames } from "../signatures/names.js";
import { importData, importProblem, storeBytes, type VendorData } from "./import-data.js";
import type { postbackParameters } from "./postback-operation.js";
import { loadRequest, requestOfToken, type ServiceRequest, updateRequest } from "./request-store.js";
import type { Step } from "./service-fields.js";
import { inherited, lineageOf } from "./service-settings.js";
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
  const { Steps = [] } = inherited(
    lineageOf(service, (await catalogue.configuration()).Service).map(({ settings }) => settings),
  );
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

async function postedFields({ given, body, kind, name }: Postback): Promise<Fields> {
  return { ...given, ...(kind === "File" ? {} : flatFields(await parseData(body, kind, name))) };
}

/** Returns what went wrong, which is then the request's Error. */
async function applyOnce(
  request: ServiceRequest,
  postback: Postback,
  context: CallContext,
): Promise<RowgateError | undefined> {
  const { session } = context;
  const { step, fingerprint } = postback;
  const identity = [request.id, step.Name, fingerprint];
  const sql = "select from rowgate.service_postback where service_request_id = $1 and step = $2 and fingerprint = $3";
  if ((await session.query(sql, identity)).length > 0) return undefined;
  if (request.status === "Complete")
    return new RowgateError("wrong_status", {
      message: `ServiceRequest ${request.id} is Complete, and takes no more steps.`,
    });

  const attachmentId = await storeBytes(postback.fileName, postback.body, context);
  await session.query(
    "update rowgate.attachment set object = 'ServiceRequest', object_id = $2 where attachment_id = $1",
    [attachmentId, request.id],
  );
  const own = { Step: step.Name, AttachmentID: String(attachmentId) };
  const apply = async (): Promise<RowgateError | undefined> => {
    const report =
      step.ImportFileTemplate && (await importData(postback, step.ImportFileTemplate, fieldsOf(request, own), context));
    const problem = report ? await importProblem(report, context) : undefined;
    if (report) await updateRequest(request, { import_file_id: report.ImportFileID }, session);
    // With no row in, the same postback may be tried again.
    if (report && problem && report.Failed + report.Skipped + report.Pending === report.Rows) return problem;
    if (step.Method) {
      const fields = fieldsOf(request, own, await postedFields(postback));
      await toData(
        await context.runtime.dispatcher.call(
          fillSignature(step.Method, step.Parameters, request.service, fields),
          context,
        ),
      );
    }
    await session.query(
      "insert into rowgate.service_postback (service_request_id, step, fingerprint, import_file_id) values ($1, $2, $3, $4)",
      [...identity, report ? report.ImportFileID : null],
    );
    return problem;
  };
  const error = await session
    .checkedAtomically(apply)
    .catch((thrown) => (isRowFailure(thrown) ? explainFailure(thrown, session) : Promise.reject(thrown)));
  const changes = error
    ? { error: `${step.Name}: ${describeError(error)}` }
    : ({ error: null, step: step.Name, status: step.CompleteStep ? "Complete" : "Waiting" } as const);
  await updateRequest(request, changes, session);
  return error;
}
