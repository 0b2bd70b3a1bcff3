import { isTransient, toRowgateError } from "../database/database-errors.js";
import { describeError } from "../errors.js";

/** Tells of a worker's fault once, however often it recurs, and of its end. */
export class FaultLog {
  readonly #log: (message: string) => void;
  readonly #isPatient: boolean;
  readonly #told = new Set<string>();

  /** A worker that is not patient outlasts only lost connections and conflicts. */
  constructor(log: (message: string) => void, isPatient: boolean) {
    this.#log = log;
    this.#isPatient = isPatient;
  }

  /** Throws a fault that the worker should not outlast. */
  note(error: unknown): void {
    const known = toRowgateError(error);
    if (!isTransient(error) && (!this.#isPatient || known.code === "internal")) throw known;
    if (!this.#told.has(known.message)) this.#log(`${describeError(known)} The worker keeps trying.`);
    this.#told.add(known.message);
  }

  clear(): void {
    if (this.#told.size > 0) this.#log("The worker is working again.");
    this.#told.clear();
  }
}
