import type { Bindings } from "../../database/sql-text.js";
import type { CallContext } from "../../dispatch/call-context.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { stampedColumns, stampSql } from "../record-stamp.js";

/* SQL for what a write leaves in the audit, about the record `t`. */

/** `"Name":"value"`, with the value as text so that no number passes through a float. */
export function memberSql(column: Column, bindings: Bindings): string {
  // Money is read by way of numeric, and so must be written that way.
  const way = column.castType.includes("::") ? `::${column.castType.split("::").reverse().join("::")}` : "";
  return `${bindings.bind(`${JSON.stringify(column.name)}:`)}::text || coalesce(to_json(t.${column.sql}${way}::text)::text, 'null')`;
}

/** A JSON object of those members that are not NULL. A function could take no more than 100 of them. */
export function jsonObjectSql(members: readonly string[]): string {
  return `'{' || array_to_string(array[${members.join(", ")}]::text[], ',') || '}'`;
}

export function wholeRecordSql(target: ClassDefinition, bindings: Bindings, except: readonly Column[] = []): string {
  return jsonObjectSql(
    stampedColumns(target)
      .filter((column) => !except.includes(column))
      .map((column) => memberSql(column, bindings)),
  );
}

/** NULL unless the run can be undone. */
export function newStampSql(target: ClassDefinition, { keeps }: CallContext): string {
  return keeps === "undo" && !target.isView ? stampSql(stampedColumns(target)) : "null::bigint";
}

/** Needed only where a trigger can keep a restored record from being quite what it was. */
export function earlierStampSql(target: ClassDefinition, context: CallContext): string {
  return target.hasTriggers ? newStampSql(target, context) : "null::bigint";
}
