import { describeRowError } from "../audit/write-audit.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import { checkCall } from "../dispatch/check-call.js";
import { isRowFailure } from "../dispatch/set-failure.js";
import { describeError, RowgateError } from "../errors.js";
import { type Chunk, readChunks } from "../runs/chunks/chunks.js";
import { rowContext } from "../runs/row-context.js";
import type { Run } from "../runs/run.js";
import { changeStatus } from "../runs/statuses.js";
import { translateChunk } from "../runs/translate-chunk.js";
import type { Call } from "../signatures/call.js";
import { checkLookups } from "./check-lookups.js";
import { ImportSource } from "./import-source.js";
import { dropCreatedTable } from "./plan/create-table.js";
import { type Problem, ProblemList } from "./problem-list.js";
import { readAndPlan } from "./read-import.js";
import { applyTransform, applyValidator } from "./transform-import.js";

/** Reads the file and checks each row as far as can be done without writing a record. */
export function validateImport(run: Run, context: CallContext): Promise<Run> {
  const { session, caller } = context;
  return session.atomically(async () => {
    const problems = await ProblemList.begin(session, run.id);
    const file = await ImportSource.open(run, context);
    try {
      await applyValidator(file, problems, context);
      if (problems.summary === undefined) await checkRows(file, problems, context);
    } catch (error) {
      if (!(error instanceof RowgateError) || !isRowFailure(error)) throw error;
      await problems.add([{ Sheet: null, Line: null, Problem: describeError(error) }]);
    }
    forgetSchema(context);
    const error = problems.summary;
    const reason = error?.split("\n")[0] ?? "No problem was found.";
    return changeStatus(session, run, error ? "Validation Failed" : "Validated", { by: caller.name, reason, error });
  });
}

async function checkRows(file: ImportSource, problems: ProblemList, context: CallContext): Promise<void> {
  const { session, caller } = context;
  const transformed = await applyTransform(file, context);
  await session.atomically(async () => {
    const read = await readAndPlan(file, transformed, context);
    for await (const chunk of readChunks(session, read.id)) {
      caller.signal.throwIfAborted();
      await problems.add(await checkChunk(read, chunk, rowContext(read, context)));
    }
    await dropCreatedTable(read, context);
  });
}

async function checkChunk(run: Run, chunk: Chunk, context: CallContext): Promise<Problem[]> {
  const translated = await translateChunk(run, chunk, context);
  const calls = translated.filter((call): call is Call => !(call instanceof RowgateError));
  const unresolved = await checkLookups(run.plan?.tables[chunk.tableIndex]?.calls ? calls : [], context);
  const problems: Problem[] = [];
  for (const [index, row] of chunk.rows.entries()) {
    const call = translated[index];
    if (!call) continue;
    const errors =
      call instanceof RowgateError ? [call] : [...(await checkCall(call, context)), ...(unresolved.get(call) ?? [])];
    for (const error of errors)
      problems.push({ Sheet: chunk.sheet, Line: row.line, Problem: describeRowError(chunk, row, error) });
  }
  return problems;
}
