import type { RowgateError } from "../../errors.js";
import { unreadablePart } from "./bad-schedule.js";

/** Moves through a phrase from left to right, and knows what to quote when it cannot go on. */
export class PhraseCursor {
  readonly #phrase: string;
  #rest: string;

  /** `text` is the part of `phrase` to read. */
  constructor(phrase: string, text: string) {
    this.#phrase = phrase;
    this.#rest = text;
  }

  get rest(): string {
    return this.#rest;
  }

  /** Consumes `pattern` if it comes next, in any case and without splitting a word or a number. Gives lower case. */
  take(pattern: RegExp): string[] | undefined {
    const match = new RegExp(`^(?:${pattern.source})(?!(?<=[a-z])[a-z]|(?<=\\d)\\d)`, "i").exec(this.#rest);
    if (match === null) return undefined;
    this.#rest = this.#rest.slice(match[0].length).trimStart();
    return Array.from(match, (group) => group?.toLowerCase() ?? "");
  }

  /** Reads one item or more, joined by commas or "and". `start` tells another item from the next clause. */
  list<Item>(start: RegExp, readItem: () => Item): Item[] {
    const separator = new RegExp(`(?:, ?and|,|and|&)(?= ?(?:${start.source}))`);
    const items = [readItem()];
    while (this.take(separator)) items.push(readItem());
    return items;
  }

  expected(what: string, part = this.#rest): RowgateError {
    return unreadablePart(this.#phrase, part, what);
  }
}
