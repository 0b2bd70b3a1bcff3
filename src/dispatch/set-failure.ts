import { isDatabaseError, isRowFault, isTransient, toRowgateError } from "../database/database-errors.js";
import type { Session } from "../database/session.js";
import { RowgateError } from "../errors.js";

/** A set of calls must be rolled back and run in smaller parts. For a set of one, it is that row's failure. */
export class SetFailure extends Error {
  /** The positions of the rows that are best run alone. None when there is no telling. */
  readonly suspects: readonly number[];
  /** Says what was wrong. Called after the rollback, so it may ask the database. */
  readonly explain: (session: Session) => Promise<RowgateError>;

  /** Another transaction may have inserted the record between our look for it and our insert. */
  readonly raceLost: boolean;

  constructor(suspects: readonly number[], explain: SetFailure["explain"], raceLost = false) {
    super("A set of calls failed.");
    this.suspects = suspects;
    this.explain = explain;
    this.raceLost = raceLost;
  }

  /** No row is bad, but these cannot run together. */
  static cannotCombine(suspects: readonly number[]): SetFailure {
    return new SetFailure(
      suspects,
      async () => new RowgateError("internal", { message: "A row conflicts with itself." }),
    );
  }
}

/** Whether one more try would find the record that this one failed to insert. */
export function isRaceLost(error: unknown): boolean {
  return error instanceof SetFailure && error.raceLost;
}

/** Whether a row can be blamed for this error, and the run go on without it. */
export function isRowFailure(error: unknown): boolean {
  if (error instanceof SetFailure) return true;
  if (isTransient(error)) return false;
  if (isDatabaseError(error)) return isRowFault(error);
  return !["interrupted", "database_refused"].includes(toRowgateError(error).code);
}

/** What to tell the user about an error whose work has been rolled back. */
export async function explainFailure(error: unknown, session: Session): Promise<RowgateError> {
  return error instanceof SetFailure ? error.explain(session) : toRowgateError(error);
}
