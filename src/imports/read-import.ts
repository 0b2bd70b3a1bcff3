import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import type { ByteSource, RowBatch } from "../formats/file-format.js";
import { storeRows } from "../runs/chunks/store-rows.js";
import { rowContext } from "../runs/row-context.js";
import type { Run } from "../runs/run.js";
import type { CreatedTable, TablePlan } from "../runs/run-plan.js";
import { updateRun } from "../runs/run-store.js";
import { changeStatus } from "../runs/statuses.js";
import { checkClosingNames } from "../templates/check-names.js";
import { chooseEngine } from "./engines/choose-engine.js";
import { expandArchive } from "./expand-archive.js";
import { ImportSource } from "./import-source.js";
import { dropCreatedTable } from "./plan/create-table.js";
import { ProblemList } from "./problem-list.js";
import { RowProfiler } from "./profile-rows.js";
import { applyTransform, applyValidator } from "./transform-import.js";

/** Reads the whole file into chunks and plans its calls, in one transaction, so a broken file leaves nothing behind. */
export async function readImport(run: Run, context: CallContext): Promise<Run> {
  const { session, caller } = context;
  const file = await ImportSource.open(run, context);
  const archive = await expandArchive(file, context);
  if (archive) return archive;
  const refused = await session.atomically(async () => {
    const problems = await ProblemList.begin(session, run.id);
    await applyValidator(file, problems, context);
    if (problems.summary === undefined) return undefined;
    const error = `The Validator refused the file. Nothing was imported.\n${problems.summary}`;
    return changeStatus(session, run, "Validation Error", {
      by: caller.name,
      reason: "The Validator refused the file.",
      error,
    });
  });
  if (refused) return refused;
  const transformed = await applyTransform(file, context);
  try {
    return await session.atomically(async () => {
      const read = await readAndPlan(file, transformed, context);
      // A preview makes it again where it will be rolled back.
      if (run.request.dryRun) await dropCreatedTable(read, context);
      return changeStatus(session, read, "Pending", { by: caller.name, reason: `Read ${read.report.Rows} rows.` });
    });
  } catch (error) {
    // They may say why, as when the rows are on another sheet.
    if (error instanceof RowgateError) await updateRun(session, run, { warnings: [...file.warnings] });
    throw error;
  }
}

/** Needs a transaction. `transformed` is what the template's Transform made of the file, if it has one. */
export async function readAndPlan(
  file: ImportSource,
  transformed: ByteSource | undefined,
  outer: CallContext,
): Promise<Run> {
  const { run } = file;
  const context = rowContext(run, outer);
  const { session, runtime } = context;
  const { DateFormat, Decimal, TimeZone, NullValues } = file.template.Source ?? {};
  // Where the rows are was said of the original. How values are written still holds.
  const template = transformed
    ? { ...file.template, Source: { DateFormat, Decimal, TimeZone, NullValues } }
    : file.template;
  const source = file.watched(transformed);
  const reading = file.reading(template.Source ?? {});
  const create = run.request.create === true;
  const engine = await chooseEngine(source, template, create, context);

  const profiler = new RowProfiler(template.Source);
  const { rows: count } = await storeRows(
    session,
    run.id,
    firstRows(profiler.watch(engine.read(source, reading, run, runtime)), run.request.limit ?? Infinity, reading.warn),
    runtime.settings.chunkRows,
  );
  const tables: TablePlan[] = [];
  let created: CreatedTable | undefined;
  const onCreate = (table: CreatedTable): void => {
    created = table;
  };
  for (const table of profiler.tables(file.layout)) {
    const request = {
      fileName: file.original.name,
      fingerprint: file.original.sha256,
      table,
      template,
      create,
      onCreate,
      warn: reading.warn,
    };
    tables.push(await engine.plan(request, context));
  }
  await checkClosingNames(template, context);
  const plan = { engine: engine.name, layout: file.layout, tables, created };
  const signatures = tables.map(({ signature }) => signature ?? null);
  return (await updateRun(session, run, { plan, signatures, rows: count, warnings: [...file.warnings] })) ?? run;
}

/** The rest is still read, so that a trial of the first rows decides conventions, and finds a break, as the whole would. */
async function* firstRows(
  batches: AsyncIterable<RowBatch>,
  limit: number,
  warn: (message: string) => void,
): AsyncIterable<RowBatch> {
  let count = 0;
  for await (const { table, rows } of batches) {
    yield { table, rows: count + rows.length > limit ? rows.slice(0, Math.max(0, limit - count)) : rows };
    count += rows.length;
  }
  if (count > limit) warn(`Only the first ${limit} of ${count} rows were tried, because of Limit.`);
}
