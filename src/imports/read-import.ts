import { openAttachment } from "../attachments/attachment-store.js";
import { storableText } from "../database/sql-text.js";
import type { CallContext, Caller } from "../dispatch/call-context.js";
import type { ByteSource, LayoutSettings } from "../formats/file-format.js";
import { storeRows } from "../runs/chunk-writer.js";
import { type Run, updateRun } from "../runs/run.js";
import { rowContext } from "../runs/run-chunk.js";
import { changeStatus } from "../runs/statuses.js";
import { engineNamed, type TablePlan } from "./import-engine.js";
import { RowProfiler } from "./profile-rows.js";

/** Reads the whole file into chunks and plans its calls, in one transaction, so a broken file leaves nothing behind. */
export function readImport(run: Run, context: CallContext): Promise<Run> {
  const { session, caller } = context;
  return session.atomically(async () => {
    const read = await readAndPlan(run, context);
    return changeStatus(session, read, "Pending", { by: caller.name, reason: `Read ${read.report.Rows} rows.` });
  });
}

/** Needs a transaction. */
export async function readAndPlan(run: Run, outer: CallContext): Promise<Run> {
  const context = rowContext(run, outer);
  const { session, runtime, caller } = context;
  const template = run.template ?? {};
  const warnings = new Set<string>();
  const warn = (message: string): void => void warnings.add(storableText(message));
  const layout: LayoutSettings = {};
  const source = withProgress(await openAttachment(session, run.attachmentId ?? 0), caller);
  const engine = engineNamed(template.Engine ?? "Batch", runtime);
  const reading = {
    settings: template.Source ?? {},
    signal: caller.signal,
    readsEverySheet: () => false,
    decide: (decided: LayoutSettings) => Object.assign(layout, decided),
    warn,
  };

  const profiler = new RowProfiler(template.Source);
  const batches = profiler.watch(engine.read(source, reading, template, runtime));
  const count = await storeRows(session, run.id, batches, runtime.settings.chunkRows);
  const tables: TablePlan[] = [];
  for (const table of profiler.tables(layout)) {
    tables.push(
      await engine.plan({ fileName: source.name, table, template, create: run.request.create === true, warn }, context),
    );
  }
  const signatures = tables.map(({ signature }) => signature ?? null);
  const plan = { engine: engine.name, layout, tables };
  return (await updateRun(session, run, { plan, signatures, rows: count, warnings: [...warnings] })) ?? run;
}

function withProgress(source: ByteSource, { onProgress }: Caller): ByteSource {
  return {
    ...source,
    read(start, end) {
      onProgress?.({ phase: "reading", done: Math.min(end, source.size), total: source.size });
      return source.read(start, end);
    },
  };
}
