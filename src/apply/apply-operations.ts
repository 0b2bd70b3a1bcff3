import { z } from "zod";
import { requirePrimaryKey } from "../classes/record-id.js";
import type { CallContext } from "../dispatch/call-context.js";
import { type Operation, type PreparedCall, tableOperation } from "../dispatch/operation.js";
import { RowgateError } from "../errors.js";
import { awaitRun } from "../runs/await-run.js";
import { beginListedRun } from "../runs/begin-listed-run.js";
import type { Report } from "../runs/run.js";
import { type Call, type CallShape, takeParameter, type Value, withParameters } from "../signatures/call.js";
import { formatSignature } from "../signatures/format-signature.js";
import { shapeOf } from "../signatures/parse-signature.js";
import { parseSignaturePattern } from "../signatures/substitution.js";
import { queryRows } from "./query-rows.js";
import { applyParameters, readApplyCall } from "./read-apply-call.js";

/** Fixes the query's rows and makes the run in one transaction, so that a mistake leaves no run and touches no row. */
async function apply(call: Call, audit: boolean, context: CallContext): Promise<Report> {
  const { session, depth = 0 } = context;
  const { query, Signature, Limit, Rate, DryRun, Async: isAsync = audit && !DryRun } = readApplyCall(call, depth);
  const dryRun = DryRun || undefined;
  const run = await session.atomically(async () => {
    if (dryRun) await requireReadingQuery(query, context);
    const rows = {
      name: `${Signature.replace(/\?.*/s, "")} for ${formatSignature(query)}`,
      ...(await queryRows(query, Signature, Limit, context)),
    };
    const rate = dryRun ? undefined : Rate;
    const request = { kind: "apply", template: { Signature }, audit, rate, async: isAsync, depth, dryRun } as const;
    return beginListedRun(request, rows, (count) => `${Signature} for each of ${count} rows.`, context);
  });
  return (isAsync ? run : await awaitRun(run.id, context)).report;
}

/** The query runs before the transaction that a preview rolls back. */
async function requireReadingQuery({ shape }: Call, context: CallContext): Promise<void> {
  const { operation } = await context.runtime.dispatcher.resolve(shape, context);
  if (operation.effects === "read") return;
  throw new RowgateError("bad_parameter", {
    message: `${shape.className}/${operation.name} may change something, so it cannot be the query of a preview.`,
    hint: 'If it only reads, have it declare effects: "read".',
  });
}

/** What can be known to be wrong before it is queued. A search is tried for one row, and any other query is not run. */
async function checkApply(call: Call, context: CallContext): Promise<RowgateError[]> {
  const { dispatcher } = context.runtime;
  const { query, Signature } = readApplyCall(call, context.depth ?? 0);
  const { operation } = await dispatcher.resolve(query.shape, context);
  if (operation.parameters?.shape.DisplaySize)
    await context.session.atomically(() => queryRows(query, Signature, 1, context));
  await dispatcher.prepare(query.shape, context);
  await dispatcher.prepare(shapeOf(parseSignaturePattern(Signature)), context);
  return [];
}

function prepareApply(toCall: (values: readonly Value[]) => Call, audit: boolean): PreparedCall {
  return {
    run: (values, context) => apply(toCall(values), audit, context),
    check: (values, context) => checkApply(toCall(values), context),
    async runOne(values, context) {
      const { ImportFileID, Error: error } = await apply(toCall(values), audit, context);
      if (error !== null) throw new RowgateError("record_refused", { message: error });
      return { status: "Applied", object: "ImportFile", objectId: String(ImportFileID) };
    },
  };
}

const applyOperation = (name: string, audit: boolean, summary: string): Operation => ({
  className: "ImportFile",
  name,
  summary,
  effects: "database",
  commitsItself: true,
  takesOthers: true,
  parameters: applyParameters,
  parameterNames: Object.keys(applyParameters.shape),
  prepare: async (shape) => prepareApply((values) => ({ shape, values }), audit),
});

const batchQueue = tableOperation(
  {
    name: "BatchQueue",
    summary: "Queue an operation for each record that the filters match, with an audit row for each.",
    effects: "database",
    parameters: applyParameters
      .omit({ ClassName: true, Signature: true })
      .extend({ Operation: z.string().describe("Called with each record's ID.") }),
  },
  (shape: CallShape, target) =>
    prepareApply((values) => {
      const { text: operation, rest } = takeParameter({ shape, values }, "Operation");
      if (!operation)
        throw new RowgateError("bad_parameter", {
          message: `${target.name}/BatchQueue needs Operation.`,
          hint: "Write Operation=Delete, for instance.",
        });
      const Signature = `${encodeURIComponent(requirePrimaryKey(target).objectName)}/${encodeURIComponent(operation)}?ID={ID}`;
      return withParameters(rest, { ClassName: target.objectName, Signature, SqlColumns: "ID" });
    }, true),
);

export const applyOperations: readonly Operation[] = [
  applyOperation(
    "Apply",
    false,
    "Call a signature for each row of a query, now, and keep audit rows for the failures.",
  ),
  applyOperation("Batch", true, "Queue a signature for each row of a query, and keep an audit row for each."),
  { ...batchQueue, commitsItself: true, takesOthers: true },
];
