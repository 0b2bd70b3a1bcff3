import type { ClassDefinition, Column } from "./class-definition.js";

const hashedAsStored = /^(smallint|integer|bigint|numeric|real|double precision|boolean|date|uuid|timestamp[a-z ]*)$/;

/** The columns whose values a stamp covers. */
export function stampedColumns(target: ClassDefinition): Column[] {
  return target.columns.filter((column) => column.readable);
}

/**
 * SQL for a 64-bit hash of the record `t`, by which an undo tells a later edit. Unlike `xmin`, it outlasts a dump and a
 * table rewrite, and comes back when the values do.
 */
export function stampSql(columns: readonly Column[]): string {
  const values = columns.map(({ sql, castType }) =>
    hashedAsStored.test(castType) ? `t.${sql}` : `t.${sql}::text collate "C"`,
  );
  return `hash_record_extended(row(${values.join(", ")}), 0)`;
}
