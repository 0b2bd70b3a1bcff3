import type { TextRow } from "../../database/session.js";
import type { CallRow } from "../../dispatch/operation.js";
import type { Outcome } from "../../dispatch/outcome.js";
import type { Call } from "../../signatures/call.js";
import type { RecordKey } from "./record-key.js";
import type { Reference } from "./references.js";

/** By column position: PostgreSQL's text, `null` for a blank, and `undefined` for a column that is left alone. */
export type ColumnValues = (string | null | undefined)[];

/** One record on its way to the table. */
export interface Draft {
  readonly row: CallRow;
  readonly values: ColumnValues;
  /** Where the key's values are: `values` itself, unless a subscription or a link stands in for them. */
  keyValues: ColumnValues;
  /** Absent when the row has none, and so is new. */
  key: RecordKey | undefined;
  subscriber: string;
  /** Set only where it is kept as an ObjectSubscription. */
  subscriberId: string | undefined;
  /** Referenced records with no key of their own, which wait until it is known what this one points at. */
  unkeyed: { readonly reference: Reference; readonly call: Call }[] | undefined;
  /** How many children before this one, of the same parent, have the very same values. */
  twinsBefore: number;
  /** Whether `key` found a record. */
  matched: boolean;
  id: string | null;
  /** The extra columns that the last statement about this record was asked to return. */
  stored: TextRow | undefined;
  /** Whether a record nested in this one was written. */
  nestedChanged: boolean;
  outcome: Outcome | undefined;
}

export function createDraft(row: CallRow, columnCount: number): Draft {
  const values: ColumnValues = new Array(columnCount).fill(undefined);
  return {
    row,
    values,
    keyValues: values,
    key: undefined,
    subscriber: "",
    subscriberId: undefined,
    unkeyed: undefined,
    twinsBefore: 0,
    matched: false,
    id: null,
    stored: undefined,
    nestedChanged: false,
    outcome: undefined,
  };
}

/** Those that nothing has decided yet. */
export function undecided(drafts: readonly Draft[]): Draft[] {
  return drafts.filter((draft) => draft.outcome === undefined);
}
