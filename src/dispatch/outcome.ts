import type { RowgateError } from "../errors.js";

export const rowStatuses = ["Created", "Updated", "Unchanged", "Deleted", "Applied", "Skipped", "Failed"] as const;

/** What became of a row that has run. `Applied` is an operation other than a record write. */
export type RowStatus = (typeof rowStatuses)[number];

/** What became of one record. */
export interface Change {
  readonly status: RowStatus;
  /** Its class and ID. */
  readonly object?: string | undefined;
  readonly objectId?: string | null | undefined;
  /** A preview made the ID up, and so does not show it. */
  readonly isTrialId?: true | undefined;
  /** JSON: the earlier values of the columns that changed and, in a preview, their new ones. */
  readonly before?: string | null | undefined;
  readonly after?: string | null | undefined;
  /** See `stampSql`: of the record as it was left, and as it was found. */
  readonly stamp?: string | null | undefined;
  readonly earlierStamp?: string | null | undefined;
  /** The Subscriber and SubscriberID that began or ended with the record. */
  readonly subscription?: readonly [string, string] | undefined;
}

/** What became of a row, and of the record that it was about. */
export interface Outcome extends Change {
  /** Why it failed or was skipped. */
  readonly error?: RowgateError | undefined;
  /** For the run's report, which has each warning once. */
  readonly warning?: string | undefined;
  /** Every record that the row wrote, in order, where there is more to say than the above. */
  readonly changes?: readonly Change[] | undefined;
}

export function failed(error: RowgateError): Outcome {
  return { status: "Failed", error };
}

export function isWrite({ status }: Change): boolean {
  return status === "Created" || status === "Updated" || status === "Deleted";
}

export function changedSomething(outcome: Outcome): boolean {
  return isWrite(outcome) || outcome.status === "Applied";
}
