import { z } from "zod";
import { requireOwner } from "../access/principal.js";
import { type Entry, splitEntryKey } from "../configuration/entry-store.js";
import { bindParameters } from "../dispatch/bind-parameters.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation, PreparedCall } from "../dispatch/operation.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { problemsOf, RowgateError } from "../errors.js";
import { requireRecordId } from "../messages/compose/merge-record.js";
import { enqueueCall } from "../queue/queued-calls.js";
import { callOf } from "../signatures/call.js";
import type { CallResult } from "./call-service.js";
import { loadRequest, openRequest, type ServiceRequest } from "./request-store.js";
import type { ServiceSettings } from "./service-fields.js";
import { parameterNamesOf, settingsOf } from "./service-settings.js";

/** Each Service whose key names a class, as an operation of that class. */
export function serviceOperations(entries: readonly Entry<ServiceSettings>[]): Operation[] {
  return entries
    .filter(({ key }) => key.includes("/"))
    .map(({ key }) => serviceOperation(key, settingsOf(key, entries)));
}

function serviceOperation(key: string, settings: ServiceSettings): Operation {
  const names = parameterNamesOf(settings);
  const parameters = z.object(Object.fromEntries(names.map((name) => [name, z.string().optional()])));
  const concurrency = Number(settings.Concurrency) || 4;
  return {
    ...splitEntryKey(key),
    summary: settings.Summary ?? "A service.",
    effects: "external",
    commitsItself: true,
    parameters,
    parameterNames: names,
    concurrency,
    async prepare(shape, target): Promise<PreparedCall> {
      const parse = bindParameters(key, parameters, shape);
      const recordOf = async ({ ID }: z.output<typeof parameters>, context: CallContext): Promise<string | null> => {
        if (!target || ID === undefined) return null;
        return requireRecordId(target, ID, context);
      };
      const open = async (
        values: Parameters<typeof parse>[0],
        idempotencyKey: string | undefined,
        context: CallContext,
      ): Promise<ServiceRequest> => {
        const given = parse(values);
        const objectId = await recordOf(given, context);
        const made = {
          service: key,
          object: objectId && (target?.objectName ?? null),
          objectId,
          parameters: given as Record<string, string>,
        };
        return openRequest(made, settings.Async === true, idempotencyKey, context);
      };
      return {
        concurrency,
        async check(values, context) {
          const problems = problemsOf(() => parse(values));
          if (problems.length === 0) await recordOf(parse(values), context);
          return problems;
        },
        async run(values, context) {
          if (!context.session.inTransaction)
            return sendNow(await open(values, context.idempotencyKey, context), context);
          return sendAfterCommit(await open(values, undefined, context), context);
        },
        async runOne() {
          throw new RowgateError("not_allowed", {
            message: `${key} is a service, and this row runs inside a transaction, which must not wait for a vendor.`,
            hint: "Call it from a run with no MaxFailed, or retry it with ImportFile/Retry.",
          });
        },
        async runOutside(rows, context) {
          const opened: (ServiceRequest | RowgateError)[] = [];
          for (const { values, idempotencyKey } of rows)
            opened.push(await open(values, idempotencyKey, context).catch(asResult));
          const requests = opened.filter((each): each is ServiceRequest => !(each instanceof RowgateError));
          const results = await send(key, requests, context);
          return opened.map((each) => (each instanceof RowgateError ? failed(each) : outcomeOf(results.shift())));
        },
      };
    },
  };
}

function asResult(error: unknown): RowgateError {
  if (error instanceof RowgateError) return error;
  throw error;
}

async function send(key: string, requests: readonly ServiceRequest[], context: CallContext): Promise<CallResult[]> {
  const { callService } = await import("./call-service.js");
  return callService(key, requests, context);
}

function outcomeOf(result: CallResult | undefined): Outcome {
  const about = { object: "ServiceRequest", objectId: String(result?.request.id) };
  return result?.error ? { ...failed(result.error), ...about } : { status: "Applied", ...about };
}

async function sendNow(request: ServiceRequest, context: CallContext): Promise<unknown> {
  const [{ request: sent = request, error, reply = null, report } = {} as CallResult] = await send(
    request.service,
    [request],
    context,
  );
  if (report) return { ServiceRequestID: sent.id, ...report };
  if (!error) return { ServiceRequestID: sent.id, Status: sent.status, Reply: reply };
  const hint = [error.hint, `ServiceRequest/Retry?ID=${sent.id} sends it again.`].filter(Boolean).join(" ");
  throw new RowgateError(error.code, { message: error.message, hint });
}

/** For a plug-in or a closing signature. The caller's right to the service has been checked. */
async function sendAfterCommit({ id, status }: ServiceRequest, { session, caller }: CallContext): Promise<unknown> {
  const call = callOf("ServiceRequest", "Retry", { ID: String(id) });
  await enqueueCall(session, { call, queueName: null, createdBy: caller.name, tokenId: null });
  return { ServiceRequestID: id, Status: status, Reply: null };
}

export const requestOperations: readonly Operation[] = [
  builtInOperation({
    name: "ServiceRequest/Retry",
    summary: "Send again, under the same idempotency key, a request that failed or was cut off.",
    effects: "external",
    commitsItself: true,
    parameters: z.object({ ID: idParameter }),
    async run({ ID }, context) {
      const request = await loadRequest(ID, context.session);
      requireOwner(context.caller.principal, request.tokenId, `ServiceRequest ${ID}`);
      return context.session.inTransaction ? sendAfterCommit(request, context) : sendNow(request, context);
    },
  }),
];
