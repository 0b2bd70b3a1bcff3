import {
  checkViolation,
  foreignKeyViolation,
  isDatabaseError,
  notNullViolation,
} from "../../database/database-errors.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { failed } from "../../dispatch/outcome.js";
import type { Column } from "../class-definition.js";
import { hasNested, type WriteBinding } from "./bind-write.js";
import { type Draft, undecided } from "./draft.js";
import { describeRefusal, type Refusal } from "./explain-refusal.js";
import { StagedRows } from "./staged-rows.js";

/** A constraint whose verdict on a row follows from that row's own values. */
interface Screen {
  readonly columns: readonly Column[];
  /** SQL over the columns of `t` that is true for a row that breaks it. Absent for NOT NULL, which needs no statement. */
  readonly breaks?: string;
  refusal(draft: Draft): Refusal;
}

const constraintSql = `
  select k.contype::text as kind, pg_get_expr(k.conbin, k.conrelid) as expression, k.confrelid::regclass::text as parent,
    array(select quote_ident(a.attname) from unnest(k.confkey) with ordinality f (number, place)
      join pg_attribute a on a.attrelid = k.confrelid and a.attnum = f.number order by f.place) as parent_columns
  from pg_constraint k
  where k.conrelid = $1 and k.conname = $2 and k.convalidated and 0 < all(k.conkey)
    and not exists (select from pg_attribute a join pg_type y on y.oid = a.atttypid
      where a.attrelid = k.conrelid and a.attnum = any(k.conkey) and a.attcollation <> y.typcollation)
    and (k.contype = 'c' or (k.contype = 'f' and k.confrelid <> k.conrelid
      and has_table_privilege(k.confrelid, 'select') and not row_security_active(k.confrelid)))`;

/**
 * Once a CHECK, a foreign key or NOT NULL has failed a set, finds the rows that break it before later sets are written.
 * Halving a set until each is alone costs several statements for every bad row.
 */
export class ConstraintScreen {
  readonly #binding: WriteBinding;
  readonly #broken = new Set<string>();
  readonly #screens = new Map<string, Screen | undefined>();

  constructor(binding: WriteBinding) {
    this.#binding = binding;
  }

  /** Learns from a statement's error. A trigger or a nested record could change the verdict, so those are left to PostgreSQL. */
  note(error: unknown): void {
    const { target } = this.#binding;
    if (!isDatabaseError(error) || error.where !== undefined || target.hasBeforeTriggers || hasNested(this.#binding))
      return;
    const column =
      error.code === notNullViolation ? target.columns.find(({ name }) => name === error.column) : undefined;
    if (column && !column.hasDefault) {
      this.#screens.set(`not null ${column.name}`, {
        columns: [column],
        refusal: () => ({ code: notNullViolation, message: "" }),
      });
    } else if (error.constraint && [checkViolation, foreignKeyViolation].includes(error.code)) {
      this.#broken.add(error.constraint);
    }
  }

  /** Fails each draft that gives every column of a learnt constraint, and breaks it. */
  async screen(drafts: readonly Draft[], context: CallContext): Promise<void> {
    const { target } = this.#binding;
    for (const name of this.#broken)
      if (!this.#screens.has(name)) this.#screens.set(name, await this.#load(name, context));
    const keepsBlanks = context.template?.Blank === "Keep";
    const willHold = ({ values, key }: Draft, column: Column): boolean => {
      const value = values[column.position];
      if (value === undefined || (value === null && (keepsBlanks || (column.notNull && column.hasDefault))))
        return false;
      // A stored '' is as blank as NULL, and a matched record keeps its own primary key.
      if (value === null && column.type.kind === "text" && key) return false;
      return (
        !column.computed &&
        !column.alwaysIdentity &&
        (!target.primaryKey.includes(column) || !key || key.columns.includes(column))
      );
    };
    for (const screen of this.#screens.values()) {
      const judged = undecided(drafts).filter((draft) => screen?.columns.every((column) => willHold(draft, column)));
      if (!screen || judged.length === 0) continue;
      for (const draft of await this.#breaking(screen, judged, context)) {
        draft.outcome = failed(describeRefusal(screen.refusal(draft), this.#binding, screen.columns, draft));
      }
    }
  }

  async #breaking({ columns, breaks }: Screen, drafts: readonly Draft[], { session }: CallContext): Promise<Draft[]> {
    if (breaks === undefined)
      return drafts.filter(({ values }) => columns.some(({ position }) => values[position] === null));
    const staged = new StagedRows(drafts);
    const list = [
      staged.place(),
      ...columns.map((column) => `${staged.value(column)}::${column.declaredType} as ${column.sql}`),
    ];
    const { rows } = await session.queryText(
      `select rowgate_place from (select ${list.join(", ")} from ${staged.sql}) t where ${breaks}`,
      staged.bindings.values,
    );
    return rows.flatMap(([place]) => drafts[Number(place)] ?? []);
  }

  async #load(constraint: string, { session }: CallContext): Promise<Screen | undefined> {
    const { target } = this.#binding;
    const columns = target.constraintColumns.get(constraint) ?? [];
    const [row] = await session.query<{ kind: string; expression: string; parent: string; parent_columns: string[] }>(
      constraintSql,
      [target.oid, constraint],
    );
    if (!row || columns.length === 0) return undefined;
    if (row.kind === "c") {
      const message = `new row for relation "${target.table}" violates check constraint "${constraint}"`;
      return { columns, breaks: `not (${row.expression})`, refusal: () => ({ code: checkViolation, message }) };
    }
    const joins = columns.map((column, index) => `p.${row.parent_columns[index]} = t.${column.sql}`).join(" and ");
    const message = `insert or update on table "${target.table}" violates foreign key constraint "${constraint}"`;
    const keyOf = ({ values }: Draft): string =>
      `(${columns.map(({ name }) => name).join(", ")})=(${columns.map(({ position }) => values[position]).join(", ")})`;
    return {
      columns,
      breaks: `row(${columns.map(({ sql }) => `t.${sql}`).join(", ")}) is not null and not exists (select from ${row.parent} p where ${joins})`,
      refusal: (draft) => ({
        code: foreignKeyViolation,
        message,
        detail: `Key ${keyOf(draft)} is not present in table "${row.parent.replaceAll('"', "")}".`,
      }),
    };
  }
}
