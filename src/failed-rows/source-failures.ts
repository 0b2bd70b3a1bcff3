import type { CallContext } from "../dispatch/call-context.js";
import type { LayoutSettings, SourceTable } from "../formats/file-format.js";
import type { Run } from "../runs/run.js";
import { Respeller } from "./conventions/respeller.js";
import { itemOf } from "./conventions/row-fields.js";
import { type Failure, Failures } from "./failures.js";
import { type Original, readAsWritten, type UnreadFile } from "./original.js";
import { type FailedRow, readFailedRows } from "./read-failed-rows.js";
import { cutRecords } from "./xml/cut-records.js";
import { recordsAt } from "./xml/record-choice.js";

/** Which record starts on each line of a file. */
class LineIndex {
  readonly layout: LayoutSettings = {};
  readonly tables: (SourceTable & { firstNumber: number })[] = [];
  /** By line: the record's number, or 0 where several share the line. */
  readonly #numbers: number[] = [];
  #count = 0;

  static async of(file: UnreadFile): Promise<LineIndex> {
    const index = new LineIndex();
    if (file.format === "xml") {
      for await (const pieces of cutRecords(file, recordsAt(file.settings.RecordPath ?? ""))) {
        for (const piece of pieces) if (piece.kind === "record") index.#add(piece.line);
      }
      return index;
    }
    for await (const { table, rows } of readAsWritten(file, undefined, (found) => Object.assign(index.layout, found))) {
      if (index.tables.at(-1)?.columns !== table.columns) {
        index.tables.push({ ...table, firstNumber: index.#count + 1 });
      }
      for (const { line } of rows) index.#add(line);
    }
    return index;
  }

  /** 0 unless exactly one record starts there. */
  numberAt(line: number): number {
    return this.#numbers[line] ?? 0;
  }

  sheetOf(number: number): string | null {
    return this.tables.findLast(({ firstNumber }) => firstNumber <= number)?.sheet ?? null;
  }

  #add(line: number): void {
    this.#count++;
    this.#numbers[line] = this.#numbers[line] === undefined ? this.#count : 0;
  }
}

/** The records from which a Transform made the failed items. Nothing unless a `SourceLine` names one for every item. */
export async function sourceFailures(
  file: UnreadFile,
  run: Run,
  context: CallContext,
): Promise<{ original: Original; failures: Failures } | undefined> {
  const isWhole = file.settings.RecordPath === undefined;
  if (run.plan?.engine !== "Xml" || (isWhole && file.format === "xml")) return undefined;
  const index = await LineIndex.of(file);
  const sheets = new Set<string | null>();
  let previous = 0;
  for await (const rows of readFailedRows(run.id, context)) {
    for (const row of rows) {
      const number = index.numberAt(row.line);
      if (number === 0 || itemOf(row).attributes?.SourceLine !== String(row.line)) return undefined;
      if (number < previous && !isWhole) return undefined;
      previous = number;
      sheets.add(index.sheetOf(number));
    }
  }
  const stored = readFailedRows(run.id, context);
  const failures = byRecord(isWhole ? sorted(stored, index) : stored, index, new Respeller(run, context, "by value"));
  return {
    original: { ...file, layout: index.layout, tables: index.tables },
    failures: new Failures(failures, sheets),
  };
}

/** A stylesheet that sees a whole document may reorder it. Such a document, and what is made of it, fits in memory. */
async function* sorted(groups: AsyncIterable<FailedRow[]>, index: LineIndex): AsyncIterable<FailedRow[]> {
  const all: FailedRow[][] = [];
  for await (const rows of groups) all.push(rows);
  yield all.flat().sort((a, b) => index.numberAt(a.line) - index.numberAt(b.line));
}

/** Several items may have come from one record. */
async function* byRecord(
  groups: AsyncIterable<FailedRow[]>,
  index: LineIndex,
  respeller: Respeller,
): AsyncIterable<Failure> {
  const failureOf = async (line: number, items: readonly FailedRow[]): Promise<Failure> => {
    const number = index.numberAt(line);
    const error = [...new Set(items.map((item) => item.error))].join(" ");
    return { number, line, sheet: index.sheetOf(number), error, respellings: await respeller.respell(items) };
  };
  let items: FailedRow[] = [];
  for await (const rows of groups) {
    for (const row of rows) {
      if (items[0] && items[0].line !== row.line) {
        yield failureOf(items[0].line, items);
        items = [];
      }
      items.push(row);
    }
  }
  if (items[0]) yield failureOf(items[0].line, items);
}
