import type { Session } from "../database/session.js";
import type { ColumnType } from "../values/column-type.js";

interface TypeRow {
  oid: number;
  name: string;
  sql: string;
  base: number;
  modifier: number;
  not_null: boolean;
  default_sql: string | null;
  element: number;
  array_type: number;
  labels: string[] | null;
}

export interface ResolvedType {
  readonly type: ColumnType;
  /** The base type with no length or precision, as SQL. */
  readonly castType: string;
  /** What a domain adds. */
  readonly notNull: boolean;
  readonly defaultSql: string | undefined;
}

const typesSql = `
  with recursive wanted (oid) as (
    select unnest($1::oid[])
    union
    select part from wanted join pg_type t using (oid), unnest(array[t.typbasetype, t.typelem]) part where part <> 0
  )
  select t.oid, t.typname::text as name, format_type(t.oid, -1) as sql, t.typbasetype as base,
    t.typtypmod as modifier, t.typnotnull as not_null, pg_get_expr(t.typdefaultbin, 0) as default_sql,
    case when t.typlen = -1 and t.typinput = 'array_in'::regproc then t.typelem else 0 end as element,
    case when t.typtype = 'e' then
      array(select enumlabel::text from pg_enum where enumtypid = t.oid order by enumsortorder) end as labels
  from wanted join pg_type t using (oid)`;

/** Reads these types, and returns a function that sees through their domains and arrays. */
export async function loadTypes(
  session: Session,
  oids: readonly number[],
): Promise<(oid: number, modifier: number) => ResolvedType> {
  const rows = await session.queryPrepared<TypeRow>("rowgate_types", typesSql, [oids]);
  const byOid = new Map(rows.map((row) => [row.oid, row]));

  return function resolve(oid: number, modifier: number): ResolvedType {
    const row = byOid.get(oid);
    if (!row) throw new Error(`Type ${oid} was not loaded.`);
    if (row.base !== 0) {
      const base = resolve(row.base, row.modifier);
      return { ...base, notNull: row.not_null || base.notNull, defaultSql: row.default_sql ?? base.defaultSql };
    }
    const plain = { notNull: false, defaultSql: undefined };
    // Read as a number, since its own input follows the server's locale and would take 12,50 for 1250.
    if (row.name === "money")
      return { ...plain, type: { kind: "numeric", precision: 19, scale: 2 }, castType: "numeric::money" };
    if (row.element === 0) return { ...plain, type: scalarType(row, modifier), castType: row.sql };
    const element = resolve(row.element, modifier);
    const castType = element.type.kind === "array" ? row.sql : `${element.castType.replace("::", "[]::")}[]`;
    return { ...plain, type: { kind: "array", element: element.type }, castType };
  };
}

/** PostgreSQL stores a length or a precision with this added. */
const modifierOffset = 4;

function scalarType({ name, labels }: TypeRow, modifier: number): ColumnType {
  if (labels) return { kind: "enum", labels };
  const limit = modifier - modifierOffset;
  switch (name) {
    case "text":
    case "citext":
      return { kind: "text" };
    case "name":
      return { kind: "text", maxLength: 63 };
    case "varchar":
    case "bpchar":
      return { kind: "text", padded: name === "bpchar", ...(modifier < 0 ? {} : { maxLength: limit }) };
    case "int2":
    case "int4":
    case "int8":
      return { kind: "integer", bytes: Number(name[3]) as 2 | 4 | 8 };
    case "float4":
    case "float8":
      return { kind: "float", bytes: Number(name[5]) as 4 | 8 };
    case "numeric":
      // The scale is the low 11 bits, signed.
      return modifier < 0 ? { kind: name } : { kind: name, precision: limit >> 16, scale: (limit << 21) >> 21 };
    case "bool":
      return { kind: "boolean" };
    case "json":
    case "jsonb":
      return { kind: "json" };
    case "date":
    case "uuid":
    case "bytea":
      return { kind: name };
    case "time":
    case "timetz":
    case "timestamp":
    case "timestamptz":
      return modifier < 0 ? { kind: name } : { kind: name, precision: modifier };
    default:
      return { kind: "other" };
  }
}
