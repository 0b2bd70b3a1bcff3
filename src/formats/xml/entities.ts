import { quoteValue, RowgateError } from "../../errors.js";
import { formatCount, limitExceeded, limits } from "../limits.js";

const predefined = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));
const declaration = /<!--[\s\S]*?-->|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|SYSTEM|PUBLIC)/g;
const deepestNesting = 20;

/** The entities that a document declares for itself. Nothing outside the file is ever fetched. */
export class Entities {
  readonly #place: () => string;
  /** `null` is an external entity. */
  readonly #declared = new Map<string, string | null>();
  readonly #expanded = new Map<string, string>();
  /** Characters that entities have produced so far. */
  produced = 0;

  constructor(place: () => string) {
    this.#place = place;
  }

  declare(doctype: string): void {
    for (const [, name, double, single] of doctype.matchAll(declaration)) {
      if (name !== undefined && !this.#declared.has(name)) this.#declared.set(name, double ?? single ?? null);
    }
  }

  /** The text for one use of an entity, `position` characters into the document. */
  use(name: string, position: number): string {
    const text = predefined.get(name) ?? this.#expand(name, 0);
    this.produced += text.length;
    if (this.produced > limits.entityCharacters + position * limits.entityRatio) throw this.#tooLarge();
    return text;
  }

  #expand(name: string, depth: number): string {
    const known = predefined.get(name) ?? this.#expanded.get(name);
    if (known !== undefined) return known;
    if (depth > deepestNesting) throw limitExceeded(this.#place(), `entities nested over ${deepestNesting} deep`);
    let length = 0;
    const text = this.#replacementText(name).replace(/&([^&;\s]+);/g, (_, inner: string) => {
      const part = inner.startsWith("#") ? this.#character(inner) : this.#expand(inner, depth + 1);
      length += part.length;
      this.produced += part.length;
      if (length > limits.entityCharacters) throw this.#tooLarge();
      return part;
    });
    this.#expanded.set(name, text);
    return text;
  }

  #replacementText(name: string): string {
    const value = this.#declared.get(name);
    const entity = `${this.#place()}: the entity ${quoteValue(`&${name};`)}`;
    const hint = "Have the file written with the text itself in place of the entity.";
    if (value === undefined) {
      throw new RowgateError("file_broken", { message: `${entity} is not declared in the file itself.`, hint });
    }
    const text = value?.replace(/&(#\w+);/g, (_, reference: string) => this.#character(reference));
    if (text !== undefined && !text.includes("<")) return text;
    const fault = text === undefined ? "is external, and nothing outside the file is fetched" : "holds markup";
    throw new RowgateError("file_unsupported", { message: `${entity} ${fault}.`, hint });
  }

  #character(reference: string): string {
    const code = Number(reference.replace("#", "0"));
    if (code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)) return String.fromCodePoint(code);
    throw new RowgateError("file_broken", {
      message: `${this.#place()}: ${quoteValue(`&${reference};`)} is not a character.`,
      hint: "Correct the entity's declaration.",
    });
  }

  #tooLarge(): RowgateError {
    return limitExceeded(
      this.#place(),
      `entities that expand to over ${formatCount(limits.entityCharacters)} characters`,
    );
  }
}
