import { randomUUID } from "node:crypto";
import { isDatabaseError, isTransient } from "../database/database-errors.js";
import type { CallContext } from "../dispatch/call-context.js";
import { OrderGuard } from "../dispatch/order-guard.js";
import { explainFailure, isRowFailure } from "../dispatch/set-failure.js";
import { asSentence, describeError, RowgateError } from "../errors.js";
import { toData } from "../output/reply-data.js";
import type { Call } from "../signatures/call.js";
import { addParameters, type ParameterValues } from "../signatures/parse-request.js";
import { parseSignature } from "../signatures/parse-signature.js";
import type { PluginContext } from "./plugin.js";

export function callWith(signature: string, parameters: ParameterValues = {}): Call {
  return addParameters({ call: parseSignature(signature), when: "now" }, Object.entries(parameters)).call;
}

/** What a plug-in is given, once it is its turn to run. Its own calls are the operator's code, and so unrestricted. */
export async function pluginContext(context: CallContext): Promise<PluginContext> {
  const { session, caller, runtime } = context;
  if (!context.actsEarly) await session.ready();
  const inner = {
    ...context,
    caller: { ...caller, principal: { name: caller.name }, upload: undefined, onRunBegun: undefined },
    restrictions: [],
    template: undefined,
    journal: undefined,
  };
  return {
    get tx() {
      return session.knex;
    },
    signal: caller.signal,
    idempotencyKey: context.idempotencyKey ?? randomUUID(),
    async call<Reply>(signature: string, parameters?: ParameterValues): Promise<Reply> {
      const run = async (): Promise<unknown> =>
        toData(await runtime.dispatcher.call(callWith(signature, parameters), { ...inner, order: new OrderGuard(1) }));
      return (await session.atomically(run).catch(async (error) => {
        throw isRowFailure(error) ? await explainFailure(error, session) : error;
      })) as Reply;
    },
  };
}

export async function invoke(code: (context: PluginContext) => unknown, context: CallContext): Promise<unknown> {
  const given = await pluginContext(context);
  try {
    return await code(given);
  } catch (error) {
    throw asRefusal(error, context);
  }
}

/** What a plug-in throws is its refusal of the row, unless it came from the database. */
export function asRefusal(error: unknown, { caller }: CallContext): unknown {
  if (error instanceof RowgateError || isDatabaseError(error)) return error;
  if (caller.signal.aborted) return caller.signal.reason;
  // A socket error of the plug-in's own must not pass for a lost connection to the database.
  const code = isTransient(error) || Object(error).transient === true ? "service_unavailable" : "record_refused";
  return new RowgateError(code, { message: asSentence(describeError(error)), cause: error });
}
