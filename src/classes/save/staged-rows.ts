import { Bindings } from "../../database/sql-text.js";
import { groupBy } from "../../group-by.js";
import { arrayLiteral } from "../../values/array-literal.js";
import { type ClassDefinition, type Column, isIndexed } from "../class-definition.js";
import type { Draft } from "./draft.js";
import type { RecordKey } from "./record-key.js";

/**
 * Drafts as a subquery aliased `s`, sent as one array for each column. Its columns have names that no table is likely
 * to have, because index expressions are evaluated beside them unqualified.
 */
export class StagedRows {
  readonly bindings = new Bindings();
  readonly #drafts: readonly Draft[];
  readonly #opaque: boolean;
  readonly #columns = new Map<string, string>();

  /**
   * `opaque` hides the number of rows from the planner, which then probes an index for each row. Told the truth, it
   * scans tables of up to a million rows once for every set.
   */
  constructor(drafts: readonly Draft[], opaque = false) {
    this.#drafts = drafts;
    this.#opaque = opaque;
  }

  /** The row's place among the drafts. */
  place(): string {
    return this.#add("place", "int", () => `{${this.#drafts.map((_, place) => place).join(",")}}`);
  }

  value(column: Column): string {
    return this.#addTexts(`value_${column.position}`, column, (draft) => draft.values[column.position]);
  }

  keyValue(column: Column): string {
    if (this.#drafts.every((draft) => draft.keyValues === draft.values)) return this.value(column);
    return this.#addTexts(`key_${column.position}`, column, (draft) => draft.keyValues[column.position]);
  }

  /** SQL that is true for the rows that pass `test`, or `undefined` when all do. */
  flag(name: string, test: (draft: Draft) => boolean): string | undefined {
    if (this.#drafts.every(test)) return undefined;
    return this.#add(name, "bool", () => `{${this.#drafts.map((draft) => (test(draft) ? "t" : "f")).join(",")}}`);
  }

  /** To be read last. `offset 0` keeps the planner from moving conditions inside. */
  get sql(): string {
    return `(select ${[...this.#columns].map(([name, source]) => `${source} as ${name}`).join(", ")} offset 0) s`;
  }

  #addTexts(name: string, column: Column, read: (draft: Draft) => string | null | undefined): string {
    return this.#add(name, "text", () => arrayLiteral(this.#drafts.map(read)), `::${column.castType}`);
  }

  #add(name: string, elementType: string, literal: () => string, cast = ""): string {
    const alias = `rowgate_${name}`;
    if (!this.#columns.has(alias)) {
      const array = `${this.bindings.bind(literal())}::${elementType}[]`;
      this.#columns.set(alias, `unnest(${this.#opaque ? `(select ${array})` : array})${cast}`);
    }
    return `s.${alias}`;
  }
}

/** Drafts whose keys are blank in the same columns, staged, with the condition that joins them to their records `t`. */
export interface KeyedGroup {
  readonly drafts: readonly Draft[];
  readonly staged: StagedRows;
  /** The staged columns that hold the key. */
  readonly keyValues: readonly string[];
  readonly joins: string;
}

/** A blank part of a key matches NULL. It takes a statement of its own, since `is not distinct from` uses no index. */
export function stageByKey(target: ClassDefinition, key: RecordKey, drafts: readonly Draft[]): KeyedGroup[] {
  const blanksOf = ({ keyValues }: Draft): string =>
    key.columns.map(({ position }) => (keyValues[position] ? "" : String(keyValues[position]))).join();
  const groups = key.columns.length === 1 ? [drafts] : [...groupBy(drafts, blanksOf).values()];
  return groups.flatMap((group) => {
    const [first] = group;
    if (!first) return [];
    const present = key.columns.filter((column) => first.keyValues[column.position]);
    const staged = new StagedRows(group, isIndexed(target, present));
    const compared = key.columns.filter((column) => first.keyValues[column.position] !== undefined);
    const conditions = compared.map((column) => {
      const cast = hasLooseOrNoEquality(column) && key.identical ? "::text" : "";
      if (present.includes(column)) return `t.${column.sql}${cast} = ${staged.keyValue(column)}${cast}`;
      return column.type.kind === "text" ? `coalesce(t.${column.sql}, '') = ''` : `t.${column.sql} is null`;
    });
    const keyValues = present.map((column) => staged.keyValue(column));
    return [{ drafts: group, staged, keyValues, joins: conditions.join(" and ") }];
  });
}

/** Such a column is compared as text. */
export function hasLooseOrNoEquality({ type, castType }: Column): boolean {
  return type.kind === "other" || type.kind === "array" || castType === "json";
}
