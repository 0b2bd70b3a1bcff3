import { type ClassDefinition, isUnique } from "../class-definition.js";
import type { Draft } from "./draft.js";
import type { RecordKey } from "./record-key.js";

/** Below this, a look-up costs too little to be worth a wrong guess. */
const fewestRows = 200;

/** Guesses from the sets before what a set will do, so that one statement can do the work of two. No guess changes a result. */
export class MatchForecast {
  #newSetsInARow = 0;
  #needed = 1;
  #wasMostlyUnchanged = false;

  /**
   * New keys are inserted without a look-up, which costs half as much as the insert. A wrong guess is refused by the key's
   * unique index and run again properly, so it costs time and some generated IDs, and makes the next guess wait longer.
   */
  expectsAllNew(target: ClassDefinition, key: RecordKey, drafts: readonly Draft[]): boolean {
    // A trigger could drop or change the row that would have met the index.
    if (this.#newSetsInARow < this.#needed || target.hasBeforeTriggers || !isPlainlyKeyed(target, key, drafts))
      return false;
    // A row that gives a generated key fails for want of a match, without ever meeting the index.
    return !drafts.some(({ values }) => target.generatedKey.some((column) => values[column.position]));
  }

  expectsUnchanged(target: ClassDefinition, key: RecordKey, drafts: readonly Draft[]): boolean {
    return this.#wasMostlyUnchanged && target.primaryKey.length > 0 && isPlainlyKeyed(target, key, drafts);
  }

  saw(drafts: readonly Draft[]): void {
    if (drafts.length < fewestRows) return;
    const unchanged = drafts.filter(({ outcome }) => outcome?.status === "Unchanged").length;
    this.#newSetsInARow = drafts.some(({ matched }) => matched) ? 0 : this.#newSetsInARow + 1;
    this.#wasMostlyUnchanged = unchanged > drafts.length * 0.7;
  }

  guessedWrong(): void {
    this.#newSetsInARow = 0;
    this.#needed *= 4;
  }
}

/** Whether there are enough drafts, and each has every value of a unique key and needs nothing more remembered. */
function isPlainlyKeyed(target: ClassDefinition, key: RecordKey, drafts: readonly Draft[]): boolean {
  if (drafts.length < fewestRows || key.bySubscription || key.identical || !isUnique(target, key.columns)) return false;
  const isWhole = ({ values, keyValues, subscriberId }: Draft): boolean =>
    keyValues === values && subscriberId === undefined && key.columns.every(({ position }) => values[position]);
  return !key.columns.some(({ computed }) => computed) && drafts.every(isWhole);
}
