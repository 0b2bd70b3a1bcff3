import { canRead } from "../access/principal.js";
import { isConflict, toRowgateError } from "../database/database-errors.js";
import { RowgateError } from "../errors.js";
import { type OutputFormat, parseOutputFormat } from "../output/render-reply.js";
import { type ReplyTransform, replyTransform } from "../output/reply-transform.js";
import { enqueueRequest } from "../queue/enqueue-request.js";
import type { Runtime } from "../runtime.js";
import type { Call } from "../signatures/call.js";
import type { CallRequest } from "../signatures/parse-request.js";
import { type CallContext, type Caller, createContext } from "./call-context.js";
import type { ResolvedOperation } from "./dispatcher.js";
import { canRollBack, readDryRun } from "./dry-run.js";
import { isStreamed, RowSet } from "./reply.js";
import { refuseReserved, takeReserved } from "./reserved-parameters.js";
import { explainFailure, isRaceLost } from "./set-failure.js";
import { isWriteName } from "./write-modes.js";

/** A reply, with what its call said about how to write it. */
export interface Answer {
  readonly reply: unknown;
  readonly className: string;
  readonly format: OutputFormat | undefined;
  readonly transform: ReplyTransform | undefined;
}

const mostAttempts = 5;

/** Runs, queues or schedules a top-level call, and hands its answer to `consume`. */
export async function answerCall<T>(
  runtime: Runtime,
  request: CallRequest,
  caller: Caller,
  consume: (answer: Answer) => Promise<T>,
): Promise<T> {
  const isLong =
    caller.upload !== undefined || (request.when === "now" && runtime.dispatcher.mayTakeLong(request.call.shape));
  try {
    return await (isLong ? runtime.databaseForLongCalls : runtime.database).withSession(async (session) => {
      const context = createContext(runtime, caller, session);
      const resolved = await runtime.dispatcher.resolve(request.call.shape, context);
      const { call, reserved } = takeReserved(request, resolved);
      const { Output, Transform, ...others } = reserved;
      refuseUnfit(request, resolved, caller);
      const format = Output === undefined ? undefined : parseOutputFormat(Output);
      const transform = Transform === undefined ? undefined : await replyTransform(Transform, call, context);
      const className = resolved.target?.name ?? resolved.reach.className;
      if (request.when !== "now") {
        return consume({
          ...(await enqueueRequest({ ...request, call }, resolved.operation, others, context)),
          format,
          transform,
        });
      }
      const { DryRun = "false", ...unhonoured } = others;
      const isDryRun = readDryRun(DryRun);
      refuseReserved(isDryRun && !canRollBack(resolved) ? others : unhonoured, call);
      const withoutOwn = transform?.withoutOwnParameters(call, resolved) ?? call;
      const own: CallContext = isDryRun ? { ...context, keeps: "preview", notCalled: new Set() } : context;
      return callNow(withoutOwn, resolved, own, (reply) => consume({ reply, className, format, transform }));
    });
  } catch (error) {
    throw toRowgateError(error);
  }
}

function refuseUnfit({ call, when }: CallRequest, { operation }: ResolvedOperation, caller: Caller): void {
  const name = `${call.shape.className}/${operation.name}`;
  if (caller.upload && !operation.takesFile) {
    throw new RowgateError("bad_parameter", {
      message: `${name} takes no file.`,
      hint: "Send a file to ImportFile/Import or ImportFile/Create.",
    });
  }
  if (caller.onlyReads && (operation.effects !== "read" || when !== "now")) {
    throw new RowgateError("needs_confirmation", {
      message: `${name} would change something, and has not been confirmed.`,
    });
  }
}

/**
 * Runs a call in a transaction of its own, unless it commits itself. `consume` gets the reply after the commit, unless the
 * reply is streamed from that transaction.
 */
export async function callNow<T>(
  call: Call,
  resolved: ResolvedOperation,
  context: CallContext,
  consume: (reply: unknown) => Promise<T>,
): Promise<T> {
  const { session, runtime, caller } = context;
  const { commitsItself, effects, afterCommit } = resolved.operation;
  const followsCommit = afterCommit && !session.inTransaction && !context.notCalled;
  const run = async (): Promise<unknown> =>
    readablePart(await runtime.dispatcher.call(call, context), resolved, caller);
  const repeatable = effects === "database" && !caller.upload && !commitsItself;
  for (let attempt = 1; ; attempt++) {
    let finish: () => Promise<T>;
    try {
      if (commitsItself) return await consume(await run());
      const work = async (): Promise<() => Promise<T>> => {
        const reply = await run();
        if (!isStreamed(reply)) return async () => consume(followsCommit ? await afterCommit(reply, context) : reply);
        const result = await consume(reply);
        return async () => result;
      };
      finish = await (context.notCalled ? session.rolledBack(work) : session.atomically(work));
    } catch (error) {
      const worthRepeating = isConflict(error) ? attempt < mostAttempts : isRaceLost(error) && attempt === 1;
      if (repeatable && worthRepeating) continue;
      throw await explainFailure(error, session);
    }
    return finish();
  }
}

/** A caller that may write a class but not read it is told only the record's key. */
async function readablePart(
  reply: unknown,
  { operation, target, reach }: ResolvedOperation,
  { principal }: Caller,
): Promise<unknown> {
  if (!isWriteName(operation.name) || !target || !(reply instanceof RowSet) || canRead(principal, reach)) return reply;
  const isKey = reply.columns.map(({ name }) => target.primaryKey.some((column) => column.name === name));
  return reply.map(
    reply.columns.filter((_, index) => isKey[index]),
    async (rows) => rows.map((row) => row.filter((_, index) => isKey[index])),
  );
}
