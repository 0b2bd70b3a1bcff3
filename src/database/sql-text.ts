/** The one place where a name becomes SQL. */
export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteRelation(schema: string, name: string): string {
  return `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`;
}

const longestIdentifierBytes = 63;

/** The name as PostgreSQL would keep it. */
export function clipIdentifier(name: string): string {
  const characters = Array.from(name.slice(0, longestIdentifierBytes + 1));
  while (Buffer.byteLength(characters.join("")) > longestIdentifierBytes) characters.pop();
  return characters.join("");
}

export function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, "\\$&");
}

/** Collects a statement's values while its text is being built. */
export class Bindings {
  readonly values: unknown[] = [];

  /** Returns the placeholder that stands for `value`. */
  bind(value: unknown): string {
    return `$${this.values.push(value)}`;
  }
}

/** PostgreSQL text cannot hold NUL, so a message that quotes one shows its symbol. */
export function storableText(text: string): string {
  return text.replaceAll("\0", "␀");
}
