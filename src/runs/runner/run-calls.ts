import { Journal } from "../../audit/journal.js";
import { type CallContext, onSession } from "../../dispatch/call-context.js";
import { OrderGuard } from "../../dispatch/order-guard.js";
import { failed, type Outcome } from "../../dispatch/outcome.js";
import { explainFailure, isRaceLost, isRowFailure, SetFailure } from "../../dispatch/set-failure.js";
import type { Call } from "../../signatures/call.js";
import { alikeStretches, mergeCalls } from "../../signatures/merge-calls.js";

/**
 * The runner. Gives each call the outcome that it would have if the calls ran one by one, while running alike neighbours
 * as a set. Needs a transaction. It throws only for what no row is to blame for.
 */
export async function runCalls(calls: readonly Call[], context: CallContext, keyOf: KeyOf): Promise<Outcome[]> {
  const outcomes: Outcome[][] = [];
  for (const stretch of alikeStretches(calls, (call) => call.shape)) {
    const atOnce = await rowsAtOnce(stretch, context);
    outcomes.push(await (atOnce === undefined ? runAlike(stretch, context) : runEach(stretch, atOnce, context, keyOf)));
  }
  return outcomes.flat();
}

/** Gives a call the idempotency key of its row. */
type KeyOf = (call: Call) => string;

/** Nothing for an operation that runs sets. One that takes a row at a time may have outside effects, so no row of it is run twice. */
async function rowsAtOnce(calls: readonly Call[], context: CallContext): Promise<number | undefined> {
  for (const [index, { shape }] of calls.entries()) {
    if (shape === calls[index - 1]?.shape) continue;
    try {
      const { runMany, concurrency = 1 } = await context.runtime.dispatcher.prepare(shape, context);
      return runMany ? undefined : concurrency;
    } catch (error) {
      if (!isRowFailure(error)) throw error;
    }
  }
  return 1;
}

/** Several rows may be under way outside the database, but each reaches it only when the rows before it have ended. */
async function runEach(calls: readonly Call[], atOnce: number, context: CallContext, keyOf: KeyOf): Promise<Outcome[]> {
  const { session } = context;
  await session.ready();
  const running: Promise<Outcome[]>[] = [];
  try {
    for (const [index, call] of calls.entries()) {
      await running[index - atOnce];
      const turn = Promise.resolve(running[index - 1]).then(() => undefined);
      const own = { ...onSession(context, session.after(turn)), idempotencyKey: keyOf(call), actsEarly: true };
      const row = Promise.allSettled([turn, runAlike([call], own)]).then(([before, result]) => {
        if (before.status === "rejected") throw before.reason;
        if (result.status === "rejected") throw result.reason;
        return result.value;
      });
      row.catch(() => undefined);
      running.push(row);
    }
    return (await Promise.all(running)).flat();
  } finally {
    await Promise.allSettled(running);
  }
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
  const order = new OrderGuard(calls.length);
  const rows = values.map((row, position) => ({ values: row, position, identity: calls[position]?.identity }));
  return context.session.checkedAtomically(async () => {
    const journal = context.keeps && new Journal();
    const outcomes = await dispatcher.callMany(shape, rows, { ...context, order, journal });
    await order.verify();
    return journal?.complete(outcomes, context) ?? outcomes;
  });
}

/** Each suspect alone and the stretches between them, or two halves when there is none. */
function split(calls: readonly Call[], suspects: readonly number[]): Call[][] {
  const cuts = suspects.length > 0 ? suspects.flatMap((position) => [position, position + 1]) : [calls.length >> 1];
  const bounds = [...new Set([0, ...cuts, calls.length])].sort((a, b) => a - b);
  return bounds.slice(1).map((end, index) => calls.slice(bounds[index], end));
}
