import type { CallContext } from "../dispatch/call-context.js";
import { OrderGuard } from "../dispatch/order-guard.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { explainFailure, isRaceLost, isRowFailure, SetFailure } from "../dispatch/set-failure.js";
import type { Call } from "../signatures/call.js";
import { alikeStretches, mergeCalls } from "../signatures/merge-calls.js";

/**
 * The runner. Gives each call the outcome that it would have if the calls ran one by one, while running alike neighbours
 * as a set. Needs a transaction. It throws only for what no row is to blame for.
 */
export async function runCalls(calls: readonly Call[], context: CallContext): Promise<Outcome[]> {
  const outcomes: Outcome[][] = [];
  for (const stretch of alikeStretches(calls, (call) => call.shape)) outcomes.push(await runAlike(stretch, context));
  return outcomes.flat();
}

/** A set that fails is rolled back and run in parts, until each bad row has failed alone. */
async function runAlike(calls: readonly Call[], context: CallContext, mayRepeat = true): Promise<Outcome[]> {
  context.caller.signal.throwIfAborted();
  try {
    return await attempt(calls, context);
  } catch (error) {
    if (!isRowFailure(error)) throw error;
    if (mayRepeat && isRaceLost(error)) return runAlike(calls, context, false);
    if (calls.length === 1) return [failed(await explainFailure(error, context.session))];
    const outcomes: Outcome[][] = [];
    for (const part of split(calls, error instanceof SetFailure ? error.suspects : [])) {
      outcomes.push(await runAlike(part, context, mayRepeat));
    }
    return outcomes.flat();
  }
}

async function attempt(calls: readonly Call[], context: CallContext): Promise<Outcome[]> {
  const { dispatcher } = context.runtime;
  const { shape, values } = mergeCalls(calls);
  const { runMany } = await dispatcher.prepare(shape, context);
  // An operation that takes one row at a time may have outside effects, so no row of it is run twice.
  if (!runMany && calls.length > 1) throw SetFailure.cannotCombine([...calls.keys()]);
  const order = new OrderGuard(calls.length);
  const rows = values.map((row, position) => ({ values: row, position, identity: calls[position]?.identity }));
  return context.session.checkedAtomically(async () => {
    const outcomes = await dispatcher.callMany(shape, rows, { ...context, order });
    await order.verify();
    return outcomes;
  });
}

/** Each suspect alone and the stretches between them, or two halves when there is none. */
function split(calls: readonly Call[], suspects: readonly number[]): Call[][] {
  const cuts = suspects.length > 0 ? suspects.flatMap((position) => [position, position + 1]) : [calls.length >> 1];
  const bounds = [...new Set([0, ...cuts, calls.length])].sort((a, b) => a - b);
  return bounds.slice(1).map((end, index) => calls.slice(bounds[index], end));
}
