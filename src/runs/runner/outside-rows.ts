import type { RowResult } from "../../audit/write-audit.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { RowgateError, unlessRefused } from "../../errors.js";
import type { Call } from "../../signatures/call.js";
import { formatSignature } from "../../signatures/format-signature.js";
import { alikeStretches, mergeCalls } from "../../signatures/merge-calls.js";
import type { Slice } from "../chunks/pending-rows.js";
import { idempotencyKeyOf, rowContext } from "../row-context.js";
import type { Run } from "../run.js";
import { translateChunk } from "../translate-chunk.js";

/** How many of a slice's first rows go together, and their results if they have run already. */
export interface Lead {
  readonly size: number;
  readonly results?: RowResult[];
}

/**
 * Runs a slice's first rows now if they call a service, which no transaction may wait for. Otherwise it says where the next
 * such row stands, so that the rows before it commit first.
 */
export async function runOutsideRows(run: Run, slice: Slice, outer: CallContext): Promise<Lead> {
  const context = rowContext(run, outer);
  const chunk = await slice.unpack();
  const translated = await translateChunk(run, chunk, context);
  const { dispatcher } = context.runtime;
  const leading: Call[] = [];
  for (const [index, call] of translated.entries()) {
    const prepared =
      call instanceof RowgateError ? undefined : await unlessRefused(dispatcher.prepare(call.shape, context));
    if (prepared?.runOutside && index > leading.length) return { size: index };
    if (prepared?.runOutside && !(call instanceof RowgateError) && index < (prepared.concurrency ?? 1))
      leading.push(call);
    else if (leading.length > 0) break;
  }
  const [calls] = alikeStretches(leading, ({ shape }) => shape);
  if (!calls) return { size: slice.size };

  const { shape, values } = mergeCalls(calls);
  const rows = chunk.rows.slice(0, calls.length);
  const { runOutside } = await dispatcher.prepare(shape, context);
  const given = rows.map((row, index) => ({ values: values[index] ?? [], idempotencyKey: idempotencyKeyOf(run, row) }));
  const outcomes = (await runOutside?.(given, context)) ?? [];
  const keepsSignatures = run.plan?.tables[chunk.tableIndex]?.calls === undefined;
  const results = rows.flatMap((row, index) => {
    const [outcome, call] = [outcomes[index], calls[index]];
    return outcome && call ? [{ row, outcome, signature: keepsSignatures ? formatSignature(call) : undefined }] : [];
  });
  return { size: results.length, results };
}
