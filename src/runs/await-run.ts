import { setTimeout as sleep } from "node:timers/promises";
import { isLostConnection, toRowgateError } from "../database/database-errors.js";
import { type CallContext, createContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { advanceRun } from "./advance-run.js";
import { loadRun, type Run, reportProgress } from "./run.js";
import { isActive } from "./statuses.js";

const pollMilliseconds = 200;
/** Long enough for PostgreSQL to restart. */
const reconnectMilliseconds = 60_000;

/** Sees a run through in this process, or waits while another has it. A lost connection is made again. */
export async function awaitRun(id: number, context: CallContext): Promise<Run> {
  const { runtime, caller } = context;
  let lastContact = Date.now();
  const follow = async (current: CallContext): Promise<Run> => {
    try {
      return await followRun(id, current);
    } finally {
      lastContact = Date.now();
    }
  };
  for (let attempt = 0; ; attempt++) {
    try {
      if (attempt === 0) return await follow(context);
      await sleep(500, undefined, { signal: caller.signal });
      return await runtime.database.withSession((session) => follow(createContext(runtime, caller, session)));
    } catch (error) {
      if (!caller.signal.aborted && isLostConnection(error) && Date.now() - lastContact < reconnectMilliseconds)
        continue;
      throw unfinished(id, error, caller.signal.aborted);
    }
  }
}

async function followRun(id: number, context: CallContext): Promise<Run> {
  for (;;) {
    const run = (await advanceRun(id, context)) ?? (await loadRun(context.session, id));
    if (!isActive(run.status)) return run;
    reportProgress(run, context.caller);
    await sleep(pollMilliseconds, undefined, { signal: context.caller.signal });
  }
}

function unfinished(id: number, error: unknown, interrupted: boolean): RowgateError {
  const { code, message } = interrupted
    ? ({ code: "interrupted", message: "Stopped." } as const)
    : toRowgateError(error);
  return new RowgateError(code, {
    message: `${message} ImportFile ${id} is unfinished, and nothing of it is lost.`,
    hint: `Any worker goes on with it, as does: rowgate call 'ImportFile/Import?ID=${id}'`,
    cause: error,
  });
}
