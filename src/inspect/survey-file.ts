import type {
  ByteSource,
  FileFormat,
  LayoutSettings,
  ReadContext,
  RowBatch,
  SourceTable,
} from "../formats/file-format.js";
import { readTables } from "../imports/engines/batch-engine.js";
import { type ProfiledTable, RowProfiler } from "../imports/profile-rows.js";
import type { Template } from "../templates/template.js";
import { cellText } from "../values/cell.js";

export interface SurveyRequest {
  readonly source: ByteSource;
  readonly template: Template;
  readonly formats: readonly FileFormat[];
  readonly signal: AbortSignal;
}

interface Tally {
  rows: number;
  readonly firstRows: (string | null)[][];
}

export type SurveyedTable = ProfiledTable & Readonly<Tally>;

/** What one reading of a whole file shows. */
export interface Survey extends SurveyRequest {
  readonly layout: LayoutSettings;
  /** More than one only for batch sheets. */
  readonly tables: readonly [SurveyedTable, ...SurveyedTable[]];
  readonly warnings: readonly string[];
}

const rowsShown = 5;
const problemsShown = 5;

/** Reads the whole file as an import would, and needs no database. */
export async function surveyFile(request: SurveyRequest): Promise<Survey> {
  const layout: LayoutSettings = {};
  const warnings = new Set<string>();
  const problems: string[] = [];
  const tallies = new Map<SourceTable, Tally>();
  const profiler = new RowProfiler(request.template.Source);
  const batches = readRows(request, {
    decide: (decided) => Object.assign(layout, decided),
    warn: (message) => warnings.add(message),
  });
  for await (const { table, rows } of profiler.watch(batches)) {
    const tally = tallies.get(table) ?? { rows: 0, firstRows: [] };
    tallies.set(table, tally);
    tally.rows += rows.length;
    for (const { cells, line, problem } of rows) {
      if (tally.firstRows.length < rowsShown)
        tally.firstRows.push(cells.map((cell) => (cell === null ? null : cellText(cell))));
      if (problem !== undefined && problems.length < problemsShown)
        problems.push(`Line ${line} would fail: ${problem}`);
    }
  }
  const counts = [...tallies.values()];
  const empty = { columns: [], rows: 0, firstRows: [] };
  const [first = empty, ...others] = profiler
    .tables(layout)
    .map((table, index): SurveyedTable => ({ ...empty, ...table, ...counts[index] }));
  return { ...request, layout, tables: [first, ...others], warnings: [...warnings, ...problems] };
}

export function readRows(
  { source, template, formats, signal }: SurveyRequest,
  listeners: Pick<ReadContext, "decide" | "warn">,
): AsyncIterable<RowBatch> {
  const reading = { settings: template.Source ?? {}, signal, readsEverySheet: () => false, ...listeners };
  return readTables(source, reading, template, formats);
}

/** An import hands such a document to the XML import framework, and does not take it as a table. */
export function isImportCollection({ layout, template }: Survey): boolean {
  return template.Source?.RecordPath === undefined && /^ImportCollection(\/|$)/.test(layout.RecordPath ?? "");
}
