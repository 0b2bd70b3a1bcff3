import { z } from "zod";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import { FileReply } from "../dispatch/reply.js";
import { RowgateError } from "../errors.js";
import { requireWhole } from "../runs/run.js";
import { loadRun } from "../runs/run-store.js";
import { requireRows } from "../runs/series.js";

export const failedRowsOperation = builtInOperation({
  name: "ImportFile/FailedRows",
  summary: "Return a run's failed rows in their source's format, with line and reason, to correct and import again.",
  effects: "read",
  parameters: z.object({ ID: idParameter.describe("The ImportFileID.") }),
  async run({ ID }, context) {
    const run = requireWhole(await loadRun(context.session, ID), context.caller);
    if (run.request.kind === "undo") {
      throw new RowgateError("wrong_status", {
        message: `ImportFile ${ID} is an undo, so its failed rows are no file to import.`,
        hint: `List them with ImportFileQueue/Search?ImportFileID=${ID}&Status=Failed.`,
      });
    }
    const { failedRowsFile } = await import("./failed-rows-file.js");
    const { name, content } = await failedRowsFile(await requireRows(context.session, run), context);
    return new FileReply(name, undefined, content);
  },
});
