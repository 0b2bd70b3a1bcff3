import { type ClassDefinition, isUnique } from "../class-definition.js";
import type { Draft } from "./draft.js";
import type { RecordKey } from "./record-key.js";

/** Below this, a look-up costs too little to be worth a wrong guess. */
const fewestRows = 200;

/**
 * Guesses, from the sets before, that a set's keys are all new, so that it can be inserted without looking for them:
 * the look-up costs half as much as the insert. A wrong guess is refused by the key's unique index and run again
 * properly, so it costs time and some generated IDs, and each one makes the next guess wait longer.
 */
export class MatchForecast {
  #newSetsInARow = 0;
  #needed = 1;

  expectsAllNew(target: ClassDefinition, key: RecordKey, drafts: readonly Draft[]): boolean {
    if (this.#newSetsInARow < this.#needed || drafts.length < fewestRows) return false;
    // A trigger could drop or change the row that would have met the index.
    if (key.bySubscription || key.identical || target.hasBeforeTriggers || !isUnique(target, key.columns)) return false;
    // A row that gives a generated key fails for want of a match, without ever meeting the index.
    const givesGeneratedKey = (draft: Draft): boolean =>
      target.generatedKey.some((column) => draft.values[column.position]);
    if (drafts.some(givesGeneratedKey)) return false;
    return drafts.every((draft) =>
      key.columns.every(
        (column) => draft.keyValues === draft.values && draft.values[column.position] && !column.computed,
      ),
    );
  }

  saw(drafts: readonly Draft[], hadRepeats: boolean): void {
    const allNew = !hadRepeats && !drafts.some((draft) => draft.matched);
    this.#newSetsInARow = allNew ? this.#newSetsInARow + (drafts.length < fewestRows ? 0 : 1) : 0;
  }

  guessedWrong(): void {
    this.#newSetsInARow = 0;
    this.#needed *= 4;
  }
}
