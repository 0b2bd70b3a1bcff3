import { quoteValue, RowgateError } from "../errors.js";

/** The form in which `PostalCode`, `postal_code` and `Postal Code` are one name. */
export function looseName(name: string): string {
  return name
    .normalize("NFC")
    .replace(/[\s_-]+/g, "")
    .toLowerCase();
}

/** Finds things by name: an exact match wins, and two loose matches are an error. */
export class NameIndex<T> {
  readonly #exact = new Map<string, T>();
  readonly #loose = new Map<string, string[]>();

  /** Of two entries with the same exact name, the later one stays. */
  constructor(entries: Iterable<readonly [string, T]>) {
    for (const [name, item] of entries) {
      const loose = looseName(name);
      if (!this.#exact.has(name)) this.#loose.set(loose, [...(this.#loose.get(loose) ?? []), name]);
      this.#exact.set(name, item);
    }
  }

  static of<T extends { readonly name: string }>(items: Iterable<T>): NameIndex<T> {
    return new NameIndex(Array.from(items, (item) => [item.name, item] as const));
  }

  get names(): string[] {
    return [...this.#exact.keys()];
  }

  find(name: string): T | undefined {
    if (this.#exact.has(name)) return this.#exact.get(name);
    const [first, ...others] = this.#loose.get(looseName(name)) ?? [];
    if (first === undefined) return undefined;
    if (others.length === 0) return this.#exact.get(first);
    throw ambiguousName(name, [first, ...others]);
  }
}

export function ambiguousName(name: string, meanings: readonly string[]): RowgateError {
  return new RowgateError("ambiguous_name", {
    message: `${quoteValue(name)} could mean ${listNames(meanings, "or")}.`,
    hint: "Spell it exactly as one of them.",
  });
}

const mostNamesListed = 20;

/** `"a", "b" and "c"`, cut short when there are many. */
export function listNames(names: readonly string[], conjunction: "and" | "or" = "and"): string {
  const listed = names.slice(0, mostNamesListed).map(quoteValue);
  if (names.length > mostNamesListed) listed.push(`${names.length - mostNamesListed} more`);
  const last = listed.pop() ?? "none";
  return listed.length === 0 ? last : `${listed.join(", ")} ${conjunction} ${last}`;
}

/** A hint for a name that matched nothing: the nearest known names, or else all of them. */
export function suggestNames(name: string, known: readonly string[]): string {
  const wanted = looseName(name).slice(0, 100);
  const nearest = [...new Set(known)]
    .map((candidate) => ({ candidate, loose: looseName(candidate).slice(0, 100) }))
    .map((entry) => ({ ...entry, distance: editDistance(wanted, entry.loose) }))
    .filter(({ loose, distance }) => distance <= Math.max(2, wanted.length / 3) || sharesStem(wanted, loose))
    .sort((a, b) => a.distance - b.distance)
    .slice(0, 3)
    .map(({ candidate }) => candidate);
  if (nearest.length > 0) return `Did you mean ${listNames(nearest, "or")}?`;
  return known.length > 0 ? `Known names: ${listNames([...new Set(known)])}.` : "There are none.";
}

function sharesStem(a: string, b: string): boolean {
  return Math.min(a.length, b.length) >= 4 && (a.includes(b) || b.includes(a));
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      const substitution = (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      current.push(Math.min(substitution, (previous[j] ?? 0) + 1, (current[j - 1] ?? 0) + 1));
    }
    previous = current;
  }
  return previous[b.length] ?? 0;
}
