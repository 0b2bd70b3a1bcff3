import { quoteValue } from "../../errors.js";
import type { ByteSource, FileFormat, ReadContext, RowBatch } from "../../formats/file-format.js";
import { readFile } from "../../formats/read-file.js";
import { callMaker } from "../../runs/call-plan.js";
import { formatOperation } from "../../signatures/format-signature.js";
import type { Template } from "../../templates/template.js";
import type { ImportEngine } from "../import-engine.js";
import { planTable } from "../plan/plan-table.js";
import { batchSheetCalls, isBatchSheet, planBatchSheet } from "./batch-sheet.js";

/** The file's one table, or every batch sheet of a workbook that starts with one. */
export async function* readTables(
  source: ByteSource,
  reading: ReadContext,
  template: Template,
  formats: readonly FileFormat[],
): AsyncIterable<RowBatch> {
  let readsAll = false;
  const readsEverySheet = (columns: readonly string[]): boolean => {
    readsAll = isBatchSheet(columns, template);
    return readsAll;
  };
  for await (const batch of readFile(source, { ...reading, readsEverySheet }, formats)) {
    const { sheet = "", columns } = batch.table;
    if (!readsAll || isBatchSheet(columns, template)) yield batch;
    else reading.warn(`The sheet ${quoteValue(sheet)} has no ClassName and Operation columns, and was not imported.`);
  }
}

/** A row is a call. */
export const batchEngine: ImportEngine = {
  name: "Batch",

  read: (source, reading, { template }, { plugins }) => readTables(source, reading, template ?? {}, plugins.formats),

  async plan(request, context) {
    const { sheet } = request.table;
    const columns = request.table.columns.map(({ name }) => name);
    if (isBatchSheet(columns, request.template)) return { sheet, columns, sheetCalls: planBatchSheet(request) };
    const calls = await planTable(request, context);
    return { sheet, columns, calls, signature: formatOperation(calls.shape) };
  },

  async translator({ calls, sheetCalls }, context) {
    if (sheetCalls) return batchSheetCalls(sheetCalls, context.template ?? {});
    if (!calls) throw new Error("The plan has no calls.");
    await context.runtime.dispatcher.prepare(calls.shape, context);
    return callMaker(calls);
  },
};

/** Reads and plans as Batch does. What it leaves out, hooks and most of the audit, is left out where that is done. */
export const bulkEngine: ImportEngine = { ...batchEngine, name: "Bulk", auditsOnlyFailures: true };
