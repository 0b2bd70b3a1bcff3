import type { ByteSource, LayoutSettings, RowBatch, SourceTable } from "../formats/file-format.js";
import { readFile } from "../formats/read-file.js";

/** The file that a run's rows came from. They are taken from it again, since chunks keep only what an import uses. */
export interface Original {
  readonly source: ByteSource;
  /** The name of a built-in format. */
  readonly format: string;
  /** As they were given, and will be given again for the failed rows. */
  readonly settings: LayoutSettings;
  /** As they were decided from the whole file. */
  readonly layout: LayoutSettings;
  readonly tables: readonly SourceTable[];
  readonly signal: AbortSignal;
}

export type UnreadFile = Omit<Original, "layout" | "tables">;

/** The rows of a text file, of one worksheet, or of every visible one, each with its `written` form. */
export function readAsWritten(
  { source, settings, signal }: UnreadFile,
  sheet: string | undefined,
  decide: (layout: LayoutSettings) => void = () => {},
): AsyncIterable<RowBatch> {
  return readFile(source, {
    settings: { ...settings, RecordPath: undefined, Sheet: sheet ?? settings.Sheet },
    signal,
    asWritten: true,
    readsEverySheet: () => true,
    decide,
    warn() {},
  });
}
