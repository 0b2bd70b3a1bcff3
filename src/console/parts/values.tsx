import { stringify } from "lossless-json";

export const formatCount = (count: number): string => count.toLocaleString("en-US");

export const countOf = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

export const textOf = (value: unknown): string => (typeof value === "string" ? value : (stringify(value) ?? ""));

/** A record's value, spelt as the server spelt it. */
export function Value({ value }: { value: unknown }) {
  return value === null || value === undefined ? <span class="null">null</span> : <bdi>{textOf(value)}</bdi>;
}

/** One of Rowgate's own times, to the second. */
export function Time({ value, otherwise = "" }: { value: string | null; otherwise?: string }) {
  if (value === null) return <span class="quiet">{otherwise}</span>;
  const shown = value
    .replace("T", " ")
    .replace(/\.\d+/, "")
    .replace(/(Z|\+00:00)$/, " UTC");
  return <time dateTime={value}>{shown}</time>;
}
