import { isDatabaseError } from "../database/database-errors.js";
import type { Exchange } from "./exchange.js";

/**
 * One line for a request that has ended. It holds nothing as the client wrote it: no URL, no header, and no error's message,
 * since those quote values.
 */
export function logExchange(exchange: Exchange, route: string, status: number | undefined, seconds: number): void {
  const { id, request, principal, callName, failure, settings } = exchange;
  const isOurFault = status === undefined ? failure !== undefined && failure.code !== "interrupted" : status >= 500;
  if (route === "health" && !isOurFault) return;
  const isUnknown = failure?.code === "unknown_class" || failure?.code === "unknown_operation";
  const entry = {
    requestId: id,
    method: request.method,
    route,
    call: isUnknown ? undefined : callName,
    caller: principal?.name,
    status: status ?? "aborted",
    milliseconds: Math.round(seconds * 1000),
    code: failure?.code,
    cause: isOurFault ? describeCause(failure?.cause) : undefined,
  };
  settings.log[isOurFault ? "error" : "info"](entry, "request");
}

function describeCause(cause: unknown): object | undefined {
  if (!(cause instanceof Error)) return undefined;
  const frames = (cause.stack ?? "")
    .replace(cause.message, "")
    .split("\n")
    .filter((line) => /^\s+at /.test(line));
  return {
    type: cause.constructor.name,
    sqlState: isDatabaseError(cause) ? cause.code : undefined,
    message: process.env.ROWGATE_DEBUG ? cause.message : undefined,
    stack: frames.map((line) => line.trim()),
  };
}
