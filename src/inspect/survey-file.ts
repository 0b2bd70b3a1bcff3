import { RowgateError } from "../errors.js";
import { openArchive } from "../formats/archives/open-archive.js";
import type {
  ByteSource,
  FileFormat,
  LayoutSettings,
  ReadContext,
  RowBatch,
  SourceTable,
} from "../formats/file-format.js";
import { readTables } from "../imports/engines/batch-engine.js";
import { openingNames } from "../imports/engines/choose-engine.js";
import { readItems } from "../imports/engines/read-items.js";
import { type ProfiledTable, RowProfiler } from "../imports/profile-rows.js";
import { looseName } from "../signatures/names.js";
import type { Template } from "../templates/template.js";
import { cellText } from "../values/cell.js";

interface SurveyRequest {
  readonly source: ByteSource;
  readonly template: Template;
  readonly formats: readonly FileFormat[];
  readonly signal: AbortSignal;
}

type Listeners = Pick<ReadContext, "decide" | "warn">;

interface Tally {
  rows: number;
  readonly firstRows: (string | null)[][];
}

export type SurveyedTable = ProfiledTable & Readonly<Tally>;

/** What one reading of a whole file shows. */
export interface Survey extends SurveyRequest {
  readonly layout: LayoutSettings;
  /** An import-framework document: its rows are nested items, and its columns are their fields. */
  readonly isItems: boolean;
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
  const listeners: Listeners = {
    decide: (decided) => Object.assign(layout, decided),
    warn: (message) => warnings.add(message),
  };
  await refuseArchive(request);
  const isItems = await holdsItems(request);
  const batches = isItems
    ? readItems(request.source, readingOf(request, listeners), false)
    : readRows(request, listeners);
  for await (const { table, rows } of profiler.watch(batches)) {
    const tally = tallies.get(table) ?? { rows: 0, firstRows: [] };
    tallies.set(table, tally);
    tally.rows += rows.length;
    for (const { cells, line, problem } of rows) {
      if (!isItems && tally.firstRows.length < rowsShown)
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
  return { ...request, layout, isItems, tables: [first, ...others], warnings: [...warnings, ...problems] };
}

export function readRows(request: SurveyRequest, listeners: Listeners): AsyncIterable<RowBatch> {
  return readTables(request.source, readingOf(request, listeners), request.template, request.formats);
}

function readingOf({ template, signal }: SurveyRequest, listeners: Listeners): ReadContext {
  return { settings: template.Source ?? {}, signal, readsEverySheet: () => false, ...listeners };
}

/** Whether an import would hand the file to the XML import framework. */
async function holdsItems({ source, template, formats, signal }: SurveyRequest): Promise<boolean> {
  if (template.Engine !== undefined) return looseName(template.Engine) === "xml";
  const [root] = await openingNames(source, template, formats, signal);
  return root === "ImportCollection";
}

async function refuseArchive({ source, signal }: SurveyRequest): Promise<void> {
  if (!(await openArchive(source, undefined, signal))) return;
  throw new RowgateError("file_unsupported", {
    message: `${source.name} is an archive. It can be imported as it is, but not inspected.`,
    hint: "Unpack it, and inspect a file inside.",
  });
}
