import type { Cell, TypedCell } from "./cell.js";
import { addCompactDate, addDate, addPlainDate, type DateProfile } from "./dates/date-profile.js";
import { isoTimestampPattern, startsWithIsoDate } from "./dates/plain-date.js";
import { readTime } from "./dates/written-time.js";
import { addNumber, addPlainNumber, addTypedNumber, type NumberProfile } from "./numbers/number-profile.js";
import { fullWidthDigit } from "./numbers/written-number.js";
import { booleanPairs } from "./scalar-converters.js";

export type ValueKind = "boolean" | "number" | "date" | "time" | "timestamp" | "timestamptz" | "uuid" | "text";

/** What all of a source column's values show, whatever their destination. Small, plain JSON. */
export interface ColumnProfile {
  /** How many cells hold a value, errors aside. */
  values: number;
  /** The kinds of value seen. Once one is text, others may go unrecorded. */
  kinds: ValueKind[];
  /** The words for true and false seen, in lower case. */
  booleanWords: string[];
  numbers: NumberProfile;
  dates: DateProfile;
}

const booleanWords = new Map<string, string>(booleanPairs.flat().map((word) => [word, word]));
const uuid = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/i;
const isoTimestamp = isoTimestampPattern(6, false);
const isoTimestampWithOffset = isoTimestampPattern(6, true);
/** A cheap test that every number with a separator passes, and every date whose order is open. */
const mayBeEvidence =
  /^(?:[^\dA-Za-z]{0,40}\d[^A-Za-z]*(?:[eE][^A-Za-z]+)?$|\D{0,40}(?:\d\d?[-/.]\d\d?[-/.]\d\d|\d{8})|.{0,12}[０-９])/;

/** Gathers a `ColumnProfile`, in constant memory. */
export class ColumnProfiler {
  #values = 0;
  #isText = false;
  #lastKind: ValueKind | undefined;
  readonly #kinds = new Set<ValueKind>();
  readonly #booleanWords = new Set<string>();
  readonly #numbers: NumberProfile = { widthWithPoint: 0, widthWithComma: 0 };
  readonly #dates: DateProfile = { yearLast: 0, samples: {}, compact: { ymd: 0, dmy: 0, mdy: 0 } };

  add(cell: Cell, line: number): void {
    if (cell === null || cell === "") return;
    const kind = typeof cell === "string" ? this.#addText(cell, line) : this.#addTyped(cell, line);
    if (kind === undefined) return;
    this.#values++;
    if (kind === this.#lastKind) return;
    this.#lastKind = kind;
    this.#kinds.add(kind);
    this.#isText ||= kind === "text";
  }

  /** A snapshot of what has been added so far. */
  get profile(): ColumnProfile {
    return {
      values: this.#values,
      kinds: [...this.#kinds],
      booleanWords: [...this.#booleanWords],
      numbers: structuredClone(this.#numbers),
      dates: structuredClone(this.#dates),
    };
  }

  #addText(value: string, line: number): ValueKind {
    if (value.length === 8) addCompactDate(this.#dates, value, line);
    if (addPlainNumber(this.#numbers, value, line)) return "number";
    if (startsWithIsoDate(value)) {
      if (value.length === 10) return "date";
      if (isoTimestamp.test(value)) return "timestamp";
      if (isoTimestampWithOffset.test(value)) return "timestamptz";
    }
    if (addPlainDate(this.#dates, value, line)) return "date";
    // One stray word makes the column text, but its destination may still be a number or a date.
    if (this.#isText && !mayBeEvidence.test(value)) return "text";
    const trimmed = value.trim();
    if (trimmed !== value) return trimmed === "" ? "text" : this.#addText(trimmed, line);
    return this.#addUncommon(value, line);
  }

  #addUncommon(value: string, line: number): ValueKind {
    const word = value.length <= 5 ? booleanWords.get(value.toLowerCase()) : undefined;
    if (word !== undefined) {
      this.#booleanWords.add(word);
      return "boolean";
    }
    if (value.length === 36 && uuid.test(value)) return "uuid";
    const number = addNumber(this.#numbers, value, line);
    if (number !== undefined) return number === "code" || fullWidthDigit.test(value) ? "text" : number;
    return addDate(this.#dates, value, line) ?? timeOrText(value);
  }

  #addTyped(cell: TypedCell, line: number): ValueKind | undefined {
    switch (cell.kind) {
      case "error":
        return undefined;
      case "number":
        if (cell.shown !== undefined && cell.shown !== cell.text) return "text";
        return addTypedNumber(this.#numbers, cell.text) === "code" ? "text" : "number";
      default:
        return this.#addText(cell.text, line);
    }
  }
}

function timeOrText(value: string): ValueKind {
  const time = readTime(value);
  return time && time.offset === undefined && time.fraction.length <= 6 ? "time" : "text";
}
