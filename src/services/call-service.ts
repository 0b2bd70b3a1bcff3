import { tryLock, unlock } from "../database/locks.js";
import type { CallContext } from "../dispatch/call-context.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { describeError, RowgateError } from "../errors.js";
import type { Report } from "../runs/run.js";
import { loadRun } from "../runs/run-store.js";
import { type BuiltRequest, buildRequest } from "./build-request.js";
import { importData, importProblem, isPartlyIn, retryImport } from "./import-data.js";
import { failCutOffRequests, loadRequest, type ServiceRequest, updateRequest } from "./request-store.js";
import { type Answer, sendRequest } from "./send-request.js";
import { readService, type Service } from "./service-settings.js";
import { fieldsOf, serviceContext } from "./service-signatures.js";
import { kindOf, parseData } from "./vendor-data.js";

export interface CallResult {
  request: ServiceRequest;
  error?: RowgateError | undefined;
  reply?: unknown;
  report?: Report | undefined;
}

/**
 * Sends the requests that have not succeeded yet. All are built, then all are sent side by side, then their replies are
 * taken in order, so no transaction is open while a vendor is waited for.
 */
export async function callService(
  key: string,
  requests: readonly ServiceRequest[],
  outer: CallContext,
): Promise<CallResult[]> {
  const context = serviceContext({ service: key }, outer);
  const { session } = context;
  const results = requests.map((request): CallResult => ({ request }));
  const locked: number[] = [];
  try {
    const built = new Map<CallResult, BuiltRequest>();
    let read: Service | undefined;
    for (const result of results) {
      const { id } = result.request;
      if (!(await tryLock(session, "serviceRequest", id))) {
        result.error = new RowgateError("wrong_status", { message: `ServiceRequest ${id} is being sent.` });
        continue;
      }
      locked.push(id);
      await inStep(result, context, async () => {
        if (result.request.status === "Waiting" || result.request.status === "Complete") return;
        read ??= await readService(key, context);
        const { importFileId } = result.request;
        if (
          importFileId !== null &&
          read.settings.ImportFileTemplate &&
          isPartlyIn((await loadRun(session, importFileId)).report)
        )
          return takeReport(read, result, await retryImport(importFileId, context), context);
        const request = await buildRequest(read, result.request, context);
        await updateRequest(
          result.request,
          { status: "Sending", error: null, ...(read.settings.LogData && { request: request.body }) },
          session,
        );
        built.set(result, request);
      });
    }
    const service = read;
    if (!service) return results;
    const sending = [...built].map(
      async ([result, request]) => [result, await sendRequest(service, result.request, request, context)] as const,
    );
    await Promise.allSettled(sending);
    for (const [result, answer] of await Promise.all(sending)) {
      if (service.settings.LogData && answer.reply)
        await updateRequest(result.request, { response: Buffer.from(answer.reply.body).toString() }, session);
      await inStep(result, context, () => takeAnswer(service, result, answer, context));
    }
    return results;
  } finally {
    for (const id of locked) await unlock(session, "serviceRequest", id);
    if (context.caller.signal.aborted) await failCutOffRequests(session).catch(() => undefined);
  }
}

/** One transaction on the request as it now stands, in which any fault of its own becomes its Error. */
function inStep(result: CallResult, { session }: CallContext, work: () => Promise<void>): Promise<void> {
  return session.atomically(async () => {
    result.request = await loadRequest(result.request.id, session);
    try {
      await session.checkedAtomically(work);
    } catch (error) {
      if (!isRowFailure(error)) throw error;
      result.error = await explainFailure(error, session);
    }
    if (result.error && result.request.status === "Complete") result.error = undefined;
    if (result.error)
      await updateRequest(result.request, { status: "Error", error: describeError(result.error) }, session);
    result.request = await loadRequest(result.request.id, session);
  });
}

async function takeAnswer(
  service: Service,
  result: CallResult,
  { reply, error }: Answer,
  context: CallContext,
): Promise<void> {
  if (error) throw error;
  const { request } = result;
  const { key, settings } = service;
  const { ImportFileTemplate, ReturnType = "Object" } = settings;
  const body = Buffer.from(reply.body);
  const kind =
    ReturnType === "Xml" || ReturnType === "Json"
      ? ReturnType
      : ReturnType === "Text"
        ? "File"
        : kindOf(body, reply.mediaType);
  const name = `${key.replace("/", "-")}-${request.id}`;
  const isEmpty = /^\s*(\[\s*\])?\s*$/.test(body.toString("latin1", 0, 100)) && body.length <= 100;
  if (ImportFileTemplate && !isEmpty)
    return takeReport(
      service,
      result,
      await importData({ name, body, kind }, ImportFileTemplate, fieldsOf(request), context),
      context,
    );
  if (ReturnType !== "Void") result.reply = await parseData(body, kind, `The reply to ${key}`);
  await takeReport(service, result, undefined, context);
}

async function takeReport(
  { settings }: Service,
  result: CallResult,
  report: Report | undefined,
  context: CallContext,
): Promise<void> {
  result.report = report;
  result.error = report && (await importProblem(report, context));
  const status = result.error ? "Error" : settings.Async ? "Waiting" : "Complete";
  await updateRequest(result.request, { status, error: null, import_file_id: report?.ImportFileID }, context.session);
}
