import type { Restriction } from "../access/allow-patterns.js";
import { fileRestriction } from "../access/file-restriction.js";
import { type Principal, rightsOf } from "../access/principal.js";
import { currentRights } from "../access/tokens.js";
import { auditsOnlyFailures, type RowResult } from "../audit/write-audit.js";
import { type CallContext, withPrincipal } from "../dispatch/call-context.js";
import { failed } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import { engineNamed, type TablePlan, type Translate } from "../imports/import-engine.js";
import type { Call } from "../signatures/call.js";
import { formatSignature } from "../signatures/format-signature.js";
import type { Chunk, NumberedRow } from "./chunks.js";
import type { Run } from "./run.js";
import { runCalls } from "./run-calls.js";

/** A run's rows have the rights of whoever started it, as those are now. */
export async function withRightsOf(run: Run, context: CallContext): Promise<CallContext> {
  return withPrincipal(context, await currentRights(context.session, run.tokenId, run.createdBy));
}

/** The context in which a run's rows are called. */
export function rowContext(run: Run, context: CallContext): CallContext {
  const template = run.template ?? {};
  const { packageName } = run.request;
  const fileNamesCalls = run.plan?.tables.some((table) => !table.calls) ?? false;
  return {
    ...context,
    caller: {
      ...context.caller,
      upload: undefined,
      isLocal: false,
      password: undefined,
      onRunBegun: undefined,
      onProgress: undefined,
      template: undefined,
      documents: undefined,
    },
    runId: context.runId ?? run.id,
    template,
    packageName,
    isUndo: run.request.kind === "undo",
    depth: (run.request.depth ?? 0) + 1,
    restrictions: [
      run.request.kind === "undo" ? undoRights(context.caller.principal) : rightsOf(context.caller.principal),
      ...(run.request.kind === "import" ? [fileRestriction(template, fileNamesCalls, packageName !== undefined)] : []),
    ],
  };
}

/** The right to ImportFile/Undo covers the call that each of its rows makes. */
function undoRights(principal: Principal): Restriction {
  return rightsOf({ ...principal, allow: principal.allow && [...principal.allow, "ImportFileQueue/Undo"] });
}

function keptBy(run: Run, context: CallContext): CallContext["keeps"] {
  if (context.notCalled) return "preview";
  return auditsOnlyFailures(run, context) || run.request.packageName !== undefined ? undefined : "undo";
}

export function idempotencyKeyOf(run: Run, row: NumberedRow | undefined): string {
  return `${run.key}-${row?.number}`;
}

function tablePlanOf(run: Run, chunk: Chunk): TablePlan {
  const table = run.plan?.tables[chunk.tableIndex];
  if (table) return table;
  throw new Error(`ImportFile ${run.id} has no plan for its rows.`);
}

/** Turns each row of the chunk into its call, or into the reason why it has none. */
export async function translateChunk(run: Run, chunk: Chunk, context: CallContext): Promise<(Call | RowgateError)[]> {
  const translate = await engineNamed(run.plan?.engine ?? "", context.runtime).translator(
    tablePlanOf(run, chunk),
    context,
  );
  return chunk.rows.map((row) => translateRow(row, translate));
}

export function translateRow(row: NumberedRow, translate: Translate): Call | RowgateError {
  if (row.problem !== undefined) return new RowgateError("bad_value", { message: row.problem });
  try {
    return translate(row.cells, row.number);
  } catch (error) {
    if (error instanceof RowgateError) return error;
    throw error;
  }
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
