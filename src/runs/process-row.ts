import { z } from "zod";
import { reopenFailed } from "../audit/reopen-failed.js";
import { searchAudit } from "../audit/search-audit.js";
import { auditsOnlyFailures, writeAudit } from "../audit/write-audit.js";
import { splitRecordId } from "../classes/record-id.js";
import { selectRecord } from "../classes/search/search-operations.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import { type RowStatus, rowStatuses } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import { claimRows, fetchChunk, unpackChunk } from "./chunks/chunks.js";
import { withRightsOf } from "./row-context.js";
import { requireRunnable, requireWhole } from "./run.js";
import { addCounts, loadRun } from "./run-store.js";
import { runChunk } from "./runner/run-chunk.js";
import type { Status } from "./statuses.js";

const processable: readonly Status[] = ["Pending", "Paused", "Ending", "Complete", "Error"];

export const processRow = builtInOperation({
  name: "ImportFileQueue/Process",
  summary: "Run one row that has failed or is pending, and return its audit row.",
  effects: "database",
  parameters: z.object({
    ID: z.string().optional().describe("The ImportFileQueueID, such as [7,3]."),
    ImportFileID: idParameter.optional(),
    RowNumber: idParameter.optional(),
  }),
  async run({ ID, ImportFileID, RowNumber }, context) {
    const { session, catalogue } = context;
    const queue = await catalogue.get("ImportFileQueue");
    const [runId = 0, rowNumber = 0] = ID ? splitRecordId(queue, ID).map(Number) : [ImportFileID, RowNumber];
    if (![runId, rowNumber].every((part) => idParameter.safeParse(part).success)) {
      throw new RowgateError("bad_parameter", {
        message: "ImportFileQueue/Process cannot tell which row is meant.",
        hint: "Give its ID, as in ID=[7,3], or its ImportFileID and RowNumber.",
      });
    }
    const run = await loadRun(session, runId);
    requireRunnable(requireWhole(run, context.caller));
    if (!processable.includes(run.status) || (run.template?.MaxFailed !== undefined && run.status !== "Complete")) {
      throw new RowgateError("wrong_status", {
        message: `ImportFile ${runId} is ${run.status}, so its rows cannot be run.`,
      });
    }
    await reopenFailed(session, runId, rowNumber);
    const packed = await fetchChunk(session, runId, "holding", rowNumber);
    let status: RowStatus | undefined;
    if (packed) {
      await claimRows(session, runId, packed, `{[${rowNumber},${rowNumber}]}`);
      const chunk = await unpackChunk(packed, (number) => number === rowNumber);
      const counts = await writeAudit(
        context,
        run,
        chunk,
        await runChunk(run, chunk, await withRightsOf(run, context)),
      );
      await addCounts(session, runId, counts);
      status = rowStatuses.find((each) => counts[each] > 0);
    }
    if (status && status !== "Failed" && auditsOnlyFailures(run, context))
      return { ImportFileID: runId, RowNumber: rowNumber, Status: status };
    return selectRecord(queue, { ID: `[${runId},${rowNumber}]` }, context, searchAudit);
  },
});
