import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { engineNamed } from "../imports/import-engine.js";
import type { Call } from "../signatures/call.js";
import type { Chunk, NumberedRow } from "./chunks/chunks.js";
import type { Run } from "./run.js";
import type { TablePlan, Translate } from "./run-plan.js";

export function tablePlanOf(run: Run, chunk: Chunk): TablePlan {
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
