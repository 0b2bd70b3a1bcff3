import { quoteValue } from "../errors.js";
import type { ByteSource, FileFormat, LayoutSettings } from "../formats/file-format.js";
import { readFile } from "../formats/read-file.js";
import type { SourceSettings } from "../templates/template.js";
import { cellText } from "../values/cell.js";
import { ambiguityOf, describeConvention } from "../values/convention.js";
import { inferColumnType } from "../values/infer-type.js";
import { RowProfiler } from "./profile-rows.js";

export interface InspectedColumn {
  Name: string;
  /** What `--create` would give it. */
  Type: string;
  /** Such as `dd/MM/yyyy` or `decimal comma`. */
  Convention: string | null;
  Blanks: number;
}

/** How a file would be read. */
export interface Inspection extends Omit<LayoutSettings, "Columns"> {
  File: string;
  Rows: number;
  Columns: InspectedColumn[];
  FirstRows: (string | null)[][];
  Warnings: string[];
}

const rowsShown = 5;
const problemsShown = 5;

/** Reads the whole file as an import would, and needs no database. */
export async function inspectSource(
  source: ByteSource,
  settings: SourceSettings,
  formats: readonly FileFormat[],
  signal: AbortSignal,
): Promise<Inspection> {
  const layout: LayoutSettings = {};
  const warnings: string[] = [];
  const problems: string[] = [];
  const firstRows: Inspection["FirstRows"] = [];
  let count = 0;
  const profiler = new RowProfiler(settings);
  const reading = {
    settings,
    signal,
    readsEverySheet: () => false,
    decide: (decided: LayoutSettings) => Object.assign(layout, decided),
    warn: (message: string) => warnings.push(message),
  };
  for await (const { rows } of profiler.watch(readFile(source, reading, formats))) {
    count += rows.length;
    for (const { cells, line, problem } of rows) {
      if (firstRows.length < rowsShown) firstRows.push(cells.map((cell) => (cell === null ? null : cellText(cell))));
      if (problem !== undefined && problems.length < problemsShown)
        problems.push(`Line ${line} would fail: ${problem}`);
    }
  }
  const columns = (profiler.tables(layout)[0]?.columns ?? []).map(({ name, profile, convention }) => {
    const { sql, type } = inferColumnType(profile, convention);
    const ambiguity = ambiguityOf(type, convention);
    if (ambiguity)
      warnings.push(`Column ${quoteValue(name)} ${ambiguity.message.replace(/\.$/, "")}. ${ambiguity.hint}`);
    return {
      Name: name,
      Type: sql,
      Convention: describeConvention(type, convention) ?? null,
      Blanks: count - profile.values,
    };
  });
  return {
    File: source.name,
    ...layout,
    Rows: count,
    Columns: columns,
    FirstRows: firstRows,
    Warnings: [...warnings, ...problems],
  };
}
