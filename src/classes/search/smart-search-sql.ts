import type { Bindings } from "../../database/sql-text.js";
import { escapeLike } from "../../database/sql-text.js";
import { converterFor } from "../../values/converter.js";
import { ValueError } from "../../values/value-error.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import { withoutLimits } from "../convert-value.js";

/** Which records `text` finds, and an ordering that puts an exact ID first, then an exact label, then prefixes. */
export function smartSearchSql(
  target: ClassDefinition,
  text: string,
  bindings: Bindings,
): { condition: string; rank: string } {
  const [id] = target.primaryKey.length === 1 ? target.primaryKey : [];
  const idText = id && asValueOf(id, text);
  const exact = [
    ...(id && idText !== undefined ? [`t.${id.sql} = ${bindings.bind(idText)}::text::${id.castType}`] : []),
    ...(target.label ? [`t.${target.label.sql}::text ilike ${bindings.bind(escapeLike(text))}`] : []),
  ];
  const prefixes = target.searchColumns.map(
    (column) => `t.${column.sql}::text ilike ${bindings.bind(`${escapeLike(text)}%`)}`,
  );
  const ranked = [...exact, ...prefixes, "false"];
  return {
    condition: `(${ranked.join(" or ")})`,
    rank: `case ${ranked.map((condition, place) => `when ${condition} then ${place}`).join(" ")} end`,
  };
}

function asValueOf(column: Column, text: string): string | undefined {
  if (column.type.kind === "other") return undefined;
  try {
    return converterFor(withoutLimits(column.type))(text);
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}
