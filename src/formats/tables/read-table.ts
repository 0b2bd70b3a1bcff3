import { quoteValue } from "../../errors.js";
import type { ReadContext, RowBatch, SourceTable } from "../file-format.js";
import { Batcher, batchWeight, weigh } from "./batcher.js";
import { chooseHeader, type TablePlace } from "./choose-header.js";
import { ColumnLayout } from "./column-layout.js";
import { FailureNotes } from "./failure-notes.js";
import type { RawRow } from "./raw-row.js";
import { isFence, warnOfFooter, warnOfUnits } from "./stray-rows.js";

interface TableOptions {
  readonly fileName: string;
  readonly sheet?: string;
  /** Called once, before the first batch. `headerRow` is 0 when there is no header. */
  onHeader(headerRow: number, columns: readonly string[]): void;
}

/** How many rows the header and the delimiter are judged by. */
export const sampleRows = 100;

/** Turns the raw rows of a text file or a worksheet into a table: finds the header, names the columns, batches. */
export async function* readTable(
  groups: AsyncIterable<readonly RawRow[]>,
  { fileName, sheet, onHeader }: TableOptions,
  context: ReadContext,
): AsyncIterable<RowBatch> {
  const place: TablePlace =
    sheet === undefined
      ? { name: fileName, unit: "line" }
      : { name: `${fileName}, sheet ${quoteValue(sheet)}`, unit: "row" };
  let open: { layout: ColumnLayout; batcher: Batcher } | undefined;
  let last: RawRow | undefined;
  let isFenced = false;
  let notes: FailureNotes | undefined;

  for await (let rows of sampleFirst(groups, context.settings.HeaderRow ?? 0)) {
    if (!open) notes = FailureNotes.under(rows[0]);
    if (notes) rows = notes.removeFrom(rows);
    if (!open) {
      isFenced = rows[0] !== undefined && isFence(rows[0]);
      const settings = notes ? { ...context.settings, HeaderRow: notes.headerLine } : context.settings;
      const header = chooseHeader(place, rows.slice(0, sampleRows), { ...context, settings });
      const written = { names: header.names, header: rows.find(({ line }) => line === header.line) };
      rows = [...header.rowsBelow, ...rows.slice(sampleRows)];
      const headerPlace = header.line === 0 ? place.name : `${place.name}, ${place.unit} ${header.line}`;
      const layout = new ColumnLayout(headerPlace, header.names, header.rowsBelow, sheet !== undefined);
      const table: SourceTable = {
        ...(sheet !== undefined && { sheet }),
        columns: layout.columns,
        ...(context.asWritten && { written }),
      };
      open = { layout, batcher: new Batcher(table) };
      onHeader(header.line, layout.columns);
      warnOfUnits(place, header.rowsBelow, context);
    }
    if (isFenced) rows = rows.filter((row) => !isFence(row));
    for (const row of rows) {
      const arranged = open.layout.arrange(row);
      const batch = open.batcher.add(context.asWritten ? { ...arranged, written: row } : arranged);
      if (batch) yield batch;
    }
    last = rows.at(-1) ?? last;
  }
  if (!open) return;
  if (last && open.layout.columns.length > 1) warnOfFooter(place, last, context);
  yield* open.batcher.finish();
}

/** The rows from `firstLine` on, regrouped so that the first group is a full sample. There is always a first group. */
async function* sampleFirst(
  groups: AsyncIterable<readonly RawRow[]>,
  firstLine: number,
): AsyncIterable<readonly RawRow[]> {
  let sample: RawRow[] | undefined = [];
  let weight = 0;
  for await (const rows of groups) {
    if (!sample) {
      yield rows;
      continue;
    }
    for (const row of rows) {
      if (row.line < firstLine) continue;
      sample.push(row);
      weight += weigh(row.cells);
    }
    if (sample.length < sampleRows && weight < batchWeight) continue;
    yield sample;
    sample = undefined;
  }
  if (sample) yield sample;
}
