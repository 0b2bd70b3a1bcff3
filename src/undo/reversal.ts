import type { ClassDefinition, Column } from "../classes/class-definition.js";
import { createDraft, type Draft } from "../classes/save/draft.js";
import { primaryKeyOf, primaryKeyValues, type RecordKey } from "../classes/save/record-key.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { CallRow } from "../dispatch/operation.js";
import type { Change, Outcome } from "../dispatch/outcome.js";
import { SetFailure } from "../dispatch/set-failure.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { StoredRow } from "./stored-changes.js";

/** One change to take back. Its draft holds the earlier values, and finds the record. */
export interface Reversal {
  readonly change: Change;
  readonly target: ClassDefinition;
  readonly stamped: readonly Column[];
  readonly draft: Draft;
  readonly row: UndoRow;
}

/** A source row's changes, the last first. They are taken back together or not at all. */
export interface UndoRow {
  readonly position: number;
  /** The record that the row was about. */
  readonly about: Change;
  reversals: Reversal[];
  outcome?: Outcome | undefined;
}

export const reverseOperations: Readonly<Record<string, string>> = {
  Created: "Delete",
  Updated: "Save",
  Deleted: "Save",
};

/** A record with no primary key is found by its stamp, and then known by where it is stored. */
export function undoKeyOf(target: ClassDefinition): RecordKey {
  if (target.primaryKey.length > 0) return primaryKeyOf(target);
  const columns = Object.entries({ tableoid: "oid", ctid: "tid" }).map(
    ([name, castType], index) =>
      ({ name, sql: name, castType, position: target.columns.length + index, type: { kind: "other" } }) as Column,
  );
  return { columns, named: false, bySubscription: false };
}

export function describeRecord({ target, change }: Reversal): string {
  return change.objectId ? `${target.name} ${change.objectId}` : `The ${target.name} record`;
}

export function leftAlone(message: string, hint?: string): RowgateError {
  return new RowgateError("record_refused", { message: `${message} Nothing of this row was taken back.`, hint });
}

/** Rolls the set back, so that these rows are tried alone. `message` is the failure of one that is alone already. */
export function refusal(reversals: readonly Reversal[], message: string): SetFailure {
  return new SetFailure(
    reversals.map(({ row }) => row.position),
    async () => leftAlone(message),
  );
}

/** Nothing for a record with no primary key. */
export function recordOf({ change }: Reversal): string | undefined {
  return change.objectId ? `${change.object}\0${change.objectId}` : undefined;
}

/** Turns stored rows into reversals, and remembers what it has found out about their classes. */
export class ReversalPlanner {
  readonly #context: CallContext;
  readonly #allowed = new Map<string, ClassDefinition>();
  readonly #stamped = new Map<readonly string[], Column[]>();

  constructor(context: CallContext) {
    this.#context = context;
  }

  /** Throws a `RowgateError` for a row that cannot be taken back. */
  async plan(call: CallRow, stored: StoredRow, row: UndoRow): Promise<Reversal[]> {
    const reversals: Reversal[] = [];
    for (const change of stored.changes.toReversed()) {
      const { status, object = "", objectId, before, subscription } = change;
      if (status === "Applied")
        throw leftAlone(`It also changed records of ${object}, of which no account could be kept.`);
      const target = this.#allowed.get(status + object) ?? (await this.#allow(status, object));
      if (target.builtIn && target.name === "Attachment" && (status === "Deleted" || before?.includes('"Sha256"')))
        throw leftAlone(`The earlier content of Attachment ${objectId} was not kept.`);
      const draft = createDraft(call, target.columns.length);
      for (const [name, value] of Object.entries<string | null>(before ? JSON.parse(before) : {}))
        draft.values[columnNamed(target, name).position] = value;
      if (status !== "Deleted") {
        draft.keyValues = objectId ? primaryKeyValues(target, objectId) : [];
        draft.id = objectId ?? null;
      }
      if (subscription) [draft.subscriber, draft.subscriberId] = subscription;
      reversals.push({ change, target, stamped: this.#columnsOf(target, stored.stampedColumns[object]), draft, row });
    }
    return reversals;
  }

  /** Taking a change back needs the right to make the opposite one. */
  async #allow(status: string, className: string): Promise<ClassDefinition> {
    const { catalogue, runtime } = this.#context;
    await runtime.dispatcher.resolve({ className, operation: reverseOperations[status] ?? "" }, this.#context);
    const target = await catalogue.get(className);
    if (target.readOnly) throw leftAlone(`${target.name} is now read-only.`);
    this.#allowed.set(status + className, target);
    return target;
  }

  #columnsOf(target: ClassDefinition, names: readonly string[] | undefined): Column[] {
    if (!names) return [];
    const columns = this.#stamped.get(names) ?? names.map((name) => columnNamed(target, name));
    this.#stamped.set(names, columns);
    return columns;
  }
}

function columnNamed(target: ClassDefinition, name: string): Column {
  const column = target.columnIndex.find(name);
  if (column) return column;
  throw leftAlone(`${target.name} no longer has the column ${quoteValue(name)}.`);
}
