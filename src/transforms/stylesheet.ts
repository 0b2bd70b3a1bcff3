import { NameIndex } from "../signatures/names.js";
import type { StoredDocuments } from "./stored-documents.js";
import type { CompiledStylesheet } from "./xslt/xslt-jobs.js";

export interface Compilation extends CompiledStylesheet {
  readonly id: number;
  /** Each document that the compiler asked for, as it was then. */
  readonly sources: ReadonlyMap<string, string | undefined>;
}

/** A compiled stylesheet, for the `Transformer` that made it. */
export class Stylesheet {
  readonly name: string;
  /** Its global `xsl:param`s, without any prefix. */
  readonly parameterNames: readonly string[];
  readonly compilation: Compilation;
  readonly #documents: StoredDocuments;
  readonly #parameters: NameIndex<string>;

  constructor(name: string, compilation: Compilation, documents: StoredDocuments) {
    this.name = name;
    this.compilation = compilation;
    this.#documents = documents;
    this.#parameters = new NameIndex(compilation.parameters.map((full) => [full.replace(/^Q\{.*\}/, ""), full]));
    this.parameterNames = this.#parameters.names;
  }

  /** Its own modules are as they were compiled; any other document is read now. */
  async readDocument(name: string): Promise<string | undefined> {
    return this.compilation.sources.get(name) ?? this.#documents.read(name);
  }

  /** The values that it declares a parameter for, under the parameters' full names. An exact name wins. */
  bind(values: Readonly<Record<string, string>>): Record<string, string> {
    const bound: Record<string, string> = {};
    for (const [name, value] of Object.entries(values)) {
      const parameter = this.#parameters.find(name);
      if (parameter === undefined) continue;
      if (!(parameter in bound) || this.parameterNames.includes(name)) bound[parameter] = value;
    }
    return bound;
  }
}
