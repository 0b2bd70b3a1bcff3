import { writtenColumn } from "../../classes/save/bind-write.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { RowgateError } from "../../errors.js";
import type { Run } from "../../runs/run.js";
import type { ColumnType } from "../../values/column-type.js";
import { holdsDates, holdsNumbers } from "../../values/column-type.js";
import { type FailedRow, readFailedRows } from "../read-failed-rows.js";
import { markAlone, oneWayDate, oneWayNumber, readsWithPoint } from "./one-way-spelling.js";
import { type Field, fieldReader } from "./row-fields.js";

/** How to write the text that stands in one column, or at one path, of a failed row. */
export type Respellings = (place: string, text: string) => string;

/** After a Transform, nothing but its text shows where in the original a value came from. */
type Matching = "by place" | "by value";

/** Every date and number that reads two ways has this. */
const mayReadTwoWays = /\d[-/.,]\d|\d{8}/;
const asWritten: Respellings = (_, text) => text;

/**
 * The rows that settled a column's date order or decimal mark are mostly not among the failed ones. So a value that
 * reads two ways is written to read only as it did, if it is bound for a date or a number. No other text changes.
 */
export class Respeller {
  readonly #run: Run;
  readonly #context: CallContext;
  readonly #matching: Matching;
  readonly #readers: ((row: FailedRow) => Field[])[];
  readonly #types = new Map<string, ColumnType | undefined>();
  #unsoundGroups: Set<string> | undefined;

  constructor(run: Run, context: CallContext, matching: Matching) {
    this.#run = run;
    this.#context = context;
    this.#matching = matching;
    this.#readers = run.plan?.tables.map(fieldReader) ?? [];
  }

  /** For the rows that came from one record. Text that is used in two ways is left as it is. */
  async respell(rows: readonly FailedRow[]): Promise<Respellings> {
    const keyOf = (place: string, text: string): string =>
      this.#matching === "by value" ? text : `${place.replace("@", "")}\n${text}`;
    const spellings = new Map<string, string>();
    for (const field of rows.flatMap((row) => this.#fieldsOf(row))) {
      if (!mayReadTwoWays.test(field.text)) continue;
      const key = keyOf(field.place, field.text);
      const spelling = (await this.#oneWay(field)) ?? field.text;
      spellings.set(key, (spellings.get(key) ?? spelling) === spelling ? spelling : field.text);
    }
    return spellings.size === 0 ? asWritten : (place, text) => spellings.get(keyOf(place, text)) ?? text;
  }

  #fieldsOf(row: FailedRow): Field[] {
    return this.#readers[row.tableIndex]?.(row) ?? [];
  }

  async #oneWay({ text, group, destination }: Field): Promise<string | undefined> {
    if (!destination) return undefined;
    const { dateOrder, decimal } = destination.convention;
    const date = typeof dateOrder === "string" ? oneWayDate(text, dateOrder) : undefined;
    if (date !== undefined) return holdsDates(await this.#typeOf(destination)) ? date : undefined;

    if (typeof decimal !== "string" || this.#run.template?.Source?.Decimal !== undefined) return undefined;
    const number = oneWayNumber(text, decimal);
    if (number === undefined || !holdsNumbers(await this.#typeOf(destination))) return undefined;
    if (markAlone(text, this.#run.plan?.layout.Delimiter) !== decimal) return number;
    // A point goes without saying here, unless the correction of another row could bring in a comma.
    this.#unsoundGroups ??= await this.#findUnsoundGroups();
    return this.#unsoundGroups.has(group) ? number : undefined;
  }

  /** The groups in which a failed row is damaged, or has something other than a number with a decimal point. */
  async #findUnsoundGroups(): Promise<Set<string>> {
    const groups = new Set<string>();
    for await (const rows of readFailedRows(this.#run.id, this.#context)) {
      for (const row of rows) {
        for (const { text, group } of this.#fieldsOf(row)) {
          if (!groups.has(group) && (row.isDamaged || !readsWithPoint(text))) groups.add(group);
        }
      }
    }
    return groups;
  }

  async #typeOf({ className, name }: NonNullable<Field["destination"]>): Promise<ColumnType> {
    const key = `${className}\n${name}`;
    if (!this.#types.has(key)) this.#types.set(key, await this.#lookUpType(className, name));
    return this.#types.get(key) ?? { kind: "other" };
  }

  /** A name that fits several classes or columns may be just why the row failed. */
  async #lookUpType(className: string, name: string): Promise<ColumnType | undefined> {
    try {
      const target = await this.#context.catalogue.find(className);
      return target && writtenColumn(target, name)?.type;
    } catch (error) {
      if (error instanceof RowgateError && error.code === "ambiguous_name") return undefined;
      throw error;
    }
  }
}
