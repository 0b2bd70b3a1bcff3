import type { TextRow } from "../../database/session.js";
import { quoteIdentifier } from "../../database/sql-text.js";
import type { OrderGuard } from "../../dispatch/order-guard.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import type { Draft } from "./draft.js";

/** An expression over a record whose value, before and after a write, tells the order guard what rows share. */
export interface OrderProbe {
  readonly kind: "unique" | "exclusion" | "needs" | "provides";
  readonly name: string;
  readonly sql: string;
}

/** Case is folded, since a type or a collation may ignore it. A false alarm only makes a set run in parts. */
function fingerprint(expressions: readonly string[], when: string): string {
  return `case when ${when} then hashtextextended(lower(row(${expressions.join(", ")})::text), 0) end`;
}

const noneNull = (expressions: readonly string[]): string => `row(${expressions.join(", ")}) is not null`;

/** What to watch while `target` is written. `fixed` columns are those that no update of this set changes. */
export function orderProbes(target: ClassDefinition, fixed: readonly Column[], guard: OrderGuard): OrderProbe[] {
  if (!guard.active) return [];
  const ofIndexes = target.indexes.flatMap(({ kind, name, columns, expressions, predicate, nullsDistinct }) => {
    if (kind === "plain" || columns.every((column) => fixed.includes(column))) return [];
    const applies = [predicate ?? "true", nullsDistinct ? noneNull(expressions) : "true"].join(" and ");
    return [{ kind, name: `${target.oid}.${name}`, sql: fingerprint(expressions, applies) }];
  });
  const ofSelfReferences = target.foreignKeys
    .filter((key) => key.targetOid === target.oid)
    .flatMap((key): OrderProbe[] => {
      const name = `${target.oid}.${key.name}`;
      const from = key.columns.map((column) => column.sql);
      const to = key.targetColumns.map(quoteIdentifier);
      return [
        { kind: "needs", name, sql: fingerprint(from, noneNull(from)) },
        { kind: "provides", name, sql: fingerprint(to, noneNull(to)) },
      ];
    });
  return [...ofIndexes, ...ofSelfReferences];
}

/** Tells the guard what one write did. `before` is absent for an insert. */
export function reportProbes(
  probes: readonly OrderProbe[],
  draft: Draft,
  before: TextRow | undefined,
  after: TextRow,
  guard: OrderGuard,
): void {
  const { position } = draft.row;
  probes.forEach(({ kind, name }, index) => {
    const was = before?.[index] ?? null;
    const is = after[index] ?? null;
    if (was === is) return;
    if (kind === "unique") {
      for (const value of [was, is]) if (value !== null) guard.holds(name + value, draft.id ?? `${position}`, position);
    } else if (kind === "needs") {
      if (is !== null) guard.needs(name + is, position);
    } else if (before) {
      guard.conflict(position);
    } else if (kind === "provides") {
      guard.provides(name + is, position);
    }
  });
}
