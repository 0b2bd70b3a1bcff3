import { ValueError } from "./value-error.js";

export type NestedArray = (string | null | NestedArray)[];

/** PostgreSQL's own limit. */
export const mostDimensions = 6;

/** Lower and upper bounds, as in `[0:2]={a,b,c}`. */
export const boundsPrefix = /^\s*(?:\[[+-]?\d{1,10}(?::[+-]?\d{1,10})?\]){1,6}\s*=/;

const needsEscape = /["\\]/;
const everyEscape = /["\\]/g;

/** A one-dimensional PostgreSQL array of `values`, in which null and undefined are NULL. */
export function arrayLiteral(values: readonly (string | null | undefined)[]): string {
  // Joined, and not appended to: a rope of many pieces is slow to collect while it waits to be sent.
  if (values.length > 0 && values.findIndex((value) => !isPlain(value)) < 0) return `{"${values.join('","')}"}`;
  const elements = values.map((value) =>
    value === null || value === undefined ? "NULL" : `"${value.replace(everyEscape, "\\$&")}"`,
  );
  return `{${elements.join(",")}}`;
}

function isPlain(value: string | null | undefined): boolean {
  return typeof value === "string" && !needsEscape.test(value);
}

/** The elements of a comma-delimited PostgreSQL array, without its bounds. Throws a `ValueError` if it is malformed. */
export function parseArrayLiteral(text: string): NestedArray {
  return new LiteralParser(text).parse();
}

class LiteralParser {
  readonly #text: string;
  #position: number;

  constructor(text: string) {
    this.#text = text;
    this.#position = boundsPrefix.exec(text)?.[0].length ?? 0;
  }

  parse(): NestedArray {
    const array = this.#array(1);
    if (this.#peek() !== undefined) throw this.#malformed();
    return array;
  }

  #array(depth: number): NestedArray {
    if (depth > mostDimensions) throw new ValueError(`has more than ${mostDimensions} dimensions`);
    if (!this.#take("{")) throw this.#malformed();
    const items: NestedArray = [];
    if (this.#take("}")) return items;
    do {
      if (this.#peek() === "{") items.push(this.#array(depth + 1));
      else items.push(this.#take('"') ? this.#quoted() : this.#bare());
    } while (this.#take(","));
    if (!this.#take("}")) throw this.#malformed();
    return items;
  }

  #quoted(): string {
    const start = this.#position;
    for (; this.#text[this.#position] !== '"'; this.#position++) {
      if (this.#position >= this.#text.length) throw this.#malformed();
      if (this.#text[this.#position] === "\\") this.#position++;
    }
    return withoutEscapes(this.#text.slice(start, this.#position++));
  }

  #bare(): string | null {
    const start = this.#position;
    let end = start;
    for (;;) {
      const character = this.#text[this.#position];
      if (character === "," || character === "}") break;
      if (character === undefined || character === "{" || character === '"') throw this.#malformed();
      this.#position += character === "\\" ? 2 : 1;
      if (!isSpace(character)) end = this.#position;
    }
    if (end === start) throw this.#malformed();
    const written = this.#text.slice(start, end);
    return written.length === 4 && written.toUpperCase() === "NULL" ? null : withoutEscapes(written);
  }

  /** Moves past any spaces. */
  #peek(): string | undefined {
    while (isSpace(this.#text[this.#position])) this.#position++;
    return this.#text[this.#position];
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#position++;
    return true;
  }

  #malformed(): ValueError {
    const fault = this.#position >= this.#text.length ? "it ends early" : `see character ${this.#position + 1}`;
    return new ValueError(`is not a valid array (${fault})`, 'Write it as {a,b} or ["a","b"].');
  }
}

function isSpace(character: string | undefined): boolean {
  return character !== undefined && (character === " " || (character >= "\t" && character <= "\r"));
}

function withoutEscapes(text: string): string {
  return text.includes("\\") ? text.replace(/\\(.)/gs, "$1") : text;
}
