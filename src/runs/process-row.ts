import { z } from "zod";
import { splitRecordId } from "../classes/record-id.js";
import { selectRecord } from "../classes/search/search-operations.js";
import type { Session } from "../database/session.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import { quoteValue, RowgateError } from "../errors.js";
import { recordResults, takeFailedRow } from "./audit.js";
import { type Chunk, storeChunk, takeChunk } from "./chunks.js";
import { loadRun } from "./run.js";
import { runChunk } from "./run-chunk.js";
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
    const id = `[${runId},${rowNumber}]`;
    const run = await loadRun(session, runId);
    if (!processable.includes(run.status)) {
      throw new RowgateError("wrong_status", {
        message: `ImportFile ${runId} is ${run.status}, so its rows cannot be run.`,
      });
    }
    const chunk = (await takeFailedRow(session, runId, rowNumber)) ?? (await takePendingRow(session, runId, rowNumber));
    if (chunk) await recordResults(session, runId, chunk, await runChunk(run, chunk, context));
    const row = await selectRecord(queue, { ID: id }, context);
    if (chunk) return row;
    throw new RowgateError("wrong_status", {
      message: `The row ${quoteValue(id)} has already run, and no row runs twice.`,
      hint: "Only a Failed or Pending row can be processed.",
    });
  },
});

/** Takes one row out of its chunk, and puts the others back. */
async function takePendingRow(session: Session, runId: number, rowNumber: number): Promise<Chunk | undefined> {
  const chunk = await takeChunk(session, runId, rowNumber);
  if (!chunk) return undefined;
  const others = chunk.rows.filter((row) => row.number !== rowNumber);
  if (others.length > 0) await storeChunk(session, runId, { ...chunk, rows: others });
  return { ...chunk, rows: chunk.rows.filter((row) => row.number === rowNumber) };
}
