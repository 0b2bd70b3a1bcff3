import { describeRowError } from "../audit/record-results.js";
import { type CallContext, forgetSchema } from "../dispatch/call-context.js";
import { isRowFailure } from "../dispatch/set-failure.js";
import { describeError, RowgateError } from "../errors.js";
import { type Chunk, readChunks } from "../runs/chunks.js";
import type { Run } from "../runs/run.js";
import { rowContext, translateChunk } from "../runs/run-chunk.js";
import { changeStatus } from "../runs/statuses.js";
import type { Call } from "../signatures/call.js";
import { type Problem, ProblemList } from "./problems.js";
import { readAndPlan } from "./read-import.js";

/** Reads the file and checks each row as far as can be done without writing a record. */
export function validateImport(run: Run, context: CallContext): Promise<Run> {
  const { session, caller, catalogue } = context;
  return session.atomically(async () => {
    const problems = await ProblemList.begin(session, run.id);
    const tablesBefore = new Set((await catalogue.entries()).map(({ oid }) => oid));
    try {
      await session.atomically(async () => {
        const read = await readAndPlan(run, context);
        for await (const chunk of readChunks(session, run.id)) {
          caller.signal.throwIfAborted();
          await problems.add(await checkChunk(read, chunk, rowContext(read, context)));
        }
        await dropTablesMadeSince(tablesBefore, read, context);
      });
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

async function checkChunk(run: Run, chunk: Chunk, context: CallContext): Promise<Problem[]> {
  const translated = await translateChunk(run, chunk, context);
  const problems: Problem[] = [];
  for (const [index, row] of chunk.rows.entries()) {
    const call = translated[index];
    const errors = call instanceof RowgateError ? [call] : call ? await checkCall(call, context) : [];
    for (const error of errors) {
      problems.push({ Sheet: chunk.sheet, Line: row.line, Problem: describeRowError(chunk, row, error) });
    }
  }
  return problems;
}

async function checkCall({ shape, values }: Call, context: CallContext): Promise<RowgateError[]> {
  try {
    return (await context.runtime.dispatcher.prepare(shape, context)).check?.(values) ?? [];
  } catch (error) {
    if (error instanceof RowgateError) return [error];
    throw error;
  }
}

/** A file is checked against the table that `Create` would make, which must not outlive the check. */
async function dropTablesMadeSince(
  before: ReadonlySet<number>,
  run: Run,
  { session, catalogue }: CallContext,
): Promise<void> {
  for (const { calls } of run.request.create ? (run.plan?.tables ?? []) : []) {
    const target = calls && (await catalogue.find(calls.shape.className));
    if (!target || before.has(target.oid)) continue;
    const { ours } = await session.queryOne<{ ours: boolean }>(
      `select exists (select from pg_locks where relation = $1 and pid = pg_backend_pid() and mode = 'AccessExclusiveLock') as ours`,
      [target.oid],
    );
    if (ours) await session.execute(`drop table ${target.relation}`);
  }
}
