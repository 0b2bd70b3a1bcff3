import type { RowgateError } from "../errors.js";

export const rowStatuses = ["Created", "Updated", "Unchanged", "Deleted", "Applied", "Skipped", "Failed"] as const;

/** What became of a row that has run. `Applied` is an operation other than a record write. */
export type RowStatus = (typeof rowStatuses)[number];

export interface Outcome {
  readonly status: RowStatus;
  /** The class and ID of the record that the row was about. */
  readonly object?: string | undefined;
  readonly objectId?: string | null | undefined;
  /** JSON: the earlier values of the columns that changed. */
  readonly before?: string | null | undefined;
  /** Why it failed or was skipped. */
  readonly error?: RowgateError | undefined;
}

export function failed(error: RowgateError): Outcome {
  return { status: "Failed", error };
}

export function changedSomething({ status }: Outcome): boolean {
  return status === "Created" || status === "Updated" || status === "Deleted" || status === "Applied";
}
