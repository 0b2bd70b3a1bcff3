/** Finds the next place of one string in a text that is read forwards, searching each stretch only once. */
export class Finder {
  readonly #text: string;
  readonly #wanted: string;
  #found = -1;

  constructor(text: string, wanted: string) {
    this.#text = text;
    this.#wanted = wanted;
  }

  /** The text's length when there is no more. `from` must never go back. */
  next(from: number): number {
    if (this.#found < from) {
      const found = this.#text.indexOf(this.#wanted, from);
      this.#found = found < 0 ? this.#text.length : found;
    }
    return this.#found;
  }
}
