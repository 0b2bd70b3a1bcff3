import { readFile } from "../formats/read-file.js";
import { formatSignature } from "../signatures/format-signature.js";
import { callMaker } from "./call-plan.js";
import type { ImportEngine } from "./import-engine.js";
import { planTable } from "./plan-table.js";

/** A row is a call. */
export const batchEngine: ImportEngine = {
  name: "Batch",

  read: (source, reading, _template, { formats }) => readFile(source, reading, formats),

  async plan(request, context) {
    const calls = await planTable(request, context);
    const { sheet, columns } = request.table;
    const signature = formatSignature({ shape: { ...calls.shape, parameters: [] }, values: [] });
    return { sheet, columns: columns.map(({ name }) => name), signature, calls };
  },

  async translator({ calls }, context) {
    if (!calls) throw new Error("The plan has no calls.");
    await context.runtime.dispatcher.prepare(calls.shape, context);
    return callMaker(calls);
  },
};
