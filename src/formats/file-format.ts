import type { Cell } from "../values/cell.js";
import type { RawRow } from "./tables/raw-row.js";

/** A file's bytes, wherever they are kept. */
export interface ByteSource {
  /** The file's name without its folder, for messages. */
  readonly name: string;
  readonly size: number;
  /** The bytes from `start` up to `end`, fewer only at the end of the file. Aligned reads of 1 MiB are cheapest. */
  read(start: number, end: number): Promise<Buffer>;
}

/** The part of a template's `Source` that says where the rows are. Each is detected when absent. */
export interface LayoutSettings {
  Format?: string | undefined;
  Sheet?: string | undefined;
  /** The header's line or worksheet row, from 1; 0 when the file has no header. */
  HeaderRow?: number | undefined;
  /** Names for the columns, from the left. They replace the header's; without `HeaderRow`, no header is expected. */
  Columns?: readonly string[] | undefined;
  /** Reads fixed-width text: the width of each column, in characters. */
  Widths?: readonly number[] | undefined;
  Delimiter?: string | undefined;
  Encoding?: string | undefined;
  RecordPath?: string | undefined;
}

export interface SourceRow {
  /** Where the row starts, as an editor or a spreadsheet shows it. */
  readonly line: number;
  /** In the order of the table's columns. A short row has fewer. */
  readonly cells: readonly Cell[];
  /** Why the row must fail whatever its cells hold, as a full sentence with a remedy. */
  readonly problem?: string;
  /** With `asWritten`: the row as it stands in the file, extra values and all. */
  readonly written?: RawRow;
}

/** A CSV file, one worksheet, or the records of an XML file. */
export interface SourceTable {
  readonly sheet?: string;
  /** Distinct and not blank. A format with no header appends to them as it reads. */
  readonly columns: readonly string[];
  /** With `asWritten`: the name of each place in a row, perhaps blank, and the header if there is one. */
  readonly written?: { readonly names: readonly string[]; readonly header: RawRow | undefined };
}

export interface RowBatch {
  /** The same object for every batch of one table. */
  readonly table: SourceTable;
  readonly rows: readonly SourceRow[];
}

export interface ReadContext {
  readonly settings: LayoutSettings;
  readonly signal: AbortSignal;
  /** Asks text and workbooks for what is needed to write their rows out again. */
  readonly asWritten?: boolean;
  /** Asked once with the first worksheet's columns: true reads every visible worksheet and not only that one. */
  readsEverySheet(columns: readonly string[]): boolean;
  /** Records a setting as it was given or detected. A later call may add to or correct an earlier one. */
  decide(settings: LayoutSettings): void;
  warn(message: string): void;
}

/** Turns one kind of file into rows. */
export interface FileFormat {
  readonly name: string;
  /** Whether a file that starts with these bytes (up to 64 KiB) is of this format. */
  detect(head: Buffer, fileName: string): boolean;
  /**
   * Yields every row in file order, in bounded memory, and at least one batch (perhaps empty) for each table.
   * Throws a `RowgateError` with the place and the cause when the file is broken or ambiguous.
   */
  read(source: ByteSource, context: ReadContext): AsyncIterable<RowBatch>;
}
