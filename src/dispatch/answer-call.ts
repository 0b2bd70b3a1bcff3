import { isConflict, toRowgateError } from "../database/database-errors.js";
import { RowgateError } from "../errors.js";
import type { Runtime } from "../runtime.js";
import type { Call } from "../signatures/call.js";
import { type CallContext, type Caller, createContext } from "./call-context.js";
import type { Operation } from "./operation.js";
import { isStreamed } from "./reply.js";
import { explainFailure, isRaceLost } from "./set-failure.js";

const mostAttempts = 5;

/**
 * Runs a top-level call in a transaction of its own and hands its reply to `consume`: after the commit, unless the
 * reply is streamed from that transaction.
 */
export async function answerCall<T>(
  runtime: Runtime,
  call: Call,
  caller: Caller,
  consume: (reply: unknown) => Promise<T>,
): Promise<T> {
  try {
    return await runtime.database.withSession(async (session) => {
      const context = createContext(runtime, caller, session);
      const { operation } = await runtime.dispatcher.resolve(call.shape, context);
      if (caller.upload && !operation.takesFile) {
        throw new RowgateError("bad_parameter", {
          message: `${call.shape.className}/${operation.name} takes no file.`,
          hint: "Send a file to ImportFile/Import or ImportFile/Create.",
        });
      }
      return answer(call, operation, context, consume).catch(async (error) => {
        throw await explainFailure(error, session);
      });
    });
  } catch (error) {
    throw toRowgateError(error);
  }
}

async function answer<T>(
  call: Call,
  operation: Operation,
  context: CallContext,
  consume: (reply: unknown) => Promise<T>,
): Promise<T> {
  const { session, runtime, caller } = context;
  if (operation.commitsItself) return consume(await runtime.dispatcher.call(call, context));
  const repeatable = operation.effects === "database" && !caller.upload;
  for (let attempt = 1; ; attempt++) {
    let finish: () => Promise<T>;
    try {
      finish = await session.atomically(async () => {
        const reply = await runtime.dispatcher.call(call, context);
        if (!isStreamed(reply)) return () => consume(reply);
        const result = await consume(reply);
        return async () => result;
      });
    } catch (error) {
      const worthRepeating = isConflict(error) ? attempt < mostAttempts : isRaceLost(error) && attempt === 1;
      if (repeatable && worthRepeating) continue;
      throw error;
    }
    return finish();
  }
}
