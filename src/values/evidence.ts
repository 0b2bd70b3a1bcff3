import { quoteValue } from "../errors.js";

/** How many of a column's values show one thing, and the first that did. */
export interface Evidence {
  count: number;
  value: string;
  line: number;
}

const longestExample = 100;

/** Adds one value to `evidence`. */
export function counted(evidence: Evidence | undefined, value: string, line: number): Evidence {
  if (evidence === undefined) return { count: 1, value: keptExample(value), line };
  evidence.count++;
  return evidence;
}

/** A short copy, because a sliced string keeps alive the whole block that it was cut from. */
export function keptExample(value: string): string {
  return Buffer.from(value.trim().slice(0, longestExample)).toString();
}

export function citation({ value, line }: Evidence): string {
  return `${quoteValue(value)} on line ${line}`;
}
