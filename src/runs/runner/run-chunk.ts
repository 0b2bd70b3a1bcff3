import { auditsOnlyFailures, type RowResult } from "../../audit/write-audit.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { failed } from "../../dispatch/outcome.js";
import { RowgateError } from "../../errors.js";
import type { Call } from "../../signatures/call.js";
import { formatSignature } from "../../signatures/format-signature.js";
import type { Chunk } from "../chunks/chunks.js";
import { idempotencyKeyOf, rowContext } from "../row-context.js";
import type { Run } from "../run.js";
import { tablePlanOf, translateChunk } from "../translate-chunk.js";
import { runCalls } from "./run-calls.js";

function keptBy(run: Run, context: CallContext): CallContext["keeps"] {
  if (context.notCalled) return "preview";
  return auditsOnlyFailures(run, context) || run.request.packageName !== undefined ? undefined : "undo";
}

/** Runs the rows of a chunk, inside the caller's transaction. */
export async function runChunk(run: Run, chunk: Chunk, outer: CallContext): Promise<RowResult[]> {
  const context = { ...rowContext(run, outer), keeps: keptBy(run, outer) };
  const translated = await translateChunk(run, chunk, context);
  const calls = translated.filter((call): call is Call => !(call instanceof RowgateError));
  const outcomes = await runCalls(calls, context, (call) =>
    idempotencyKeyOf(run, chunk.rows[translated.indexOf(call)]),
  );
  const keepsSignatures = tablePlanOf(run, chunk).calls === undefined;
  let next = 0;
  return chunk.rows.map((row, index) => {
    const call = translated[index];
    if (call instanceof RowgateError) return { row, outcome: failed(call), signature: undefined };
    const outcome = outcomes[next++];
    if (!call || !outcome) throw new Error(`Row ${row.number} was left without an outcome.`);
    return { row, outcome, signature: keepsSignatures ? formatSignature(call) : undefined };
  });
}
