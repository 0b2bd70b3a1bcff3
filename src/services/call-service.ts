import { tryLock, unlock } from "../database/locks.js";
import type { CallContext } from "../dispatch/call-context.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { describeError, RowgateError } from "../errors.js";
import type { Report } from "../runs/run.js";
import { type BuiltRequest, buildRequest } from "./build-request.js";
import { importData, importProblem } from "./import-data.js";
import { loadRequest, type ServiceRequest, updateRequest } from "./request-store.js";
import { type Answer, sendRequest } from "./send-request.js";
import { readService, type Service } from "./service-settings.js";
import { fieldsOf, serviceContext } from "./service-signatures.js";
import { kindOf, parseData } from "./vendor-data.js";

export interface CallResult {
  request: ServiceRequest;
  error?: RowgateError | undefined;
  reply?: unknown;
  report?: Report;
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
  { settings, key }: Service,
  result: CallResult,
  { reply, error }: Answer,
  context: CallContext,
): Promise<void> {
  if (error) throw error;
  const { request } = result;
  const { ImportFileTemplate, ReturnType = "Object", Async } = settings;
  const body = Buffer.from(reply.body);
  const kind =
    ReturnType === "Xml" || ReturnType === "Json"
      ? ReturnType
      : ReturnType === "Text"
        ? "File"
        : kindOf(body, reply.mediaType);
  const name = `${key.replace("/", "-")}-${request.id}`;
  if (ImportFileTemplate && body.length > 0) {
    result.report = await importData({ name, body, kind }, ImportFileTemplate, fieldsOf(request), context);
    result.error = await importProblem(result.report, context);
  } else if (ReturnType !== "Void") {
    result.reply = await parseData(body, kind, `The reply to ${key}`);
  }
  const status = result.error ? "Error" : Async ? "Waiting" : "Complete";
  await updateRequest(request, { status, import_file_id: result.report?.ImportFileID }, context.session);
}
