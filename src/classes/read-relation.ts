import type { Session } from "../database/session.js";

export interface ColumnRow {
  number: number;
  name: string;
  type: number;
  modifier: number;
  declared_type: string;
  not_null: boolean;
  default_sql: string | null;
  identity: "" | "a" | "d";
  computed: boolean;
  sequence: string | null;
  readable: boolean;
}

interface IndexRow {
  name: string;
  kind: "plain" | "unique" | "exclusion";
  is_primary: boolean;
  /** Column numbers, with 0 for an expression. */
  keys: number[];
  reads: number[];
  expressions: string[];
  predicate: string | null;
  nulls_distinct: boolean;
}

interface ConstraintRow {
  name: string;
  columns: number[] | null;
  target: number;
  target_columns: string[];
}

interface RelationRow {
  columns: ColumnRow[];
  indexes: IndexRow[];
  constraints: ConstraintRow[];
  before_triggers: boolean;
  triggers: boolean;
  has_heirs: boolean;
  row_security: boolean;
  key_sequence: number | null;
}

const columnsSql = `
  select a.attnum as number, a.attname as name, a.atttypid::int8 as type, a.atttypmod as modifier,
    format_type(a.atttypid, a.atttypmod) as declared_type, a.attnotnull as not_null,
    pg_get_expr(d.adbin, d.adrelid) as default_sql, a.attidentity as identity,
    a.attgenerated <> '' or (c.relkind = 'v' and not pg_column_is_updatable(c.oid, a.attnum, true)
      and not c.relhastriggers and pg_relation_is_updatable(c.oid, true) <> 0) as computed,
    coalesce(
      pg_get_serial_sequence(c.oid::regclass::text, a.attname),
      (select min(p.refobjid::regclass::text) from pg_depend p join pg_class s on s.oid = p.refobjid
        where p.classid = 'pg_attrdef'::regclass and p.objid = d.oid and s.relkind = 'S'
          and pg_get_expr(d.adbin, d.adrelid) like 'nextval(%')) as sequence,
    has_column_privilege(c.oid, a.attnum, 'select') as readable
  from pg_attribute a
  join pg_class c on c.oid = a.attrelid
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = $1 and a.attnum > 0 and not a.attisdropped
  order by a.attnum`;

const indexesSql = `
  select c.relname as name, i.indisprimary as is_primary,
    case when i.indisexclusion then 'exclusion' when i.indisunique then 'unique' else 'plain' end as kind,
    (i.indkey::int2[])[0:i.indnkeyatts - 1] as keys,
    array(select refobjsubid from pg_depend
      where classid = 'pg_class'::regclass and objid = i.indexrelid and refobjid = i.indrelid) as reads,
    array(select pg_get_indexdef(i.indexrelid, k, false) from generate_series(1, i.indnkeyatts) k) as expressions,
    pg_get_expr(i.indpred, i.indrelid) as predicate, not i.indnullsnotdistinct as nulls_distinct
  from pg_index i join pg_class c on c.oid = i.indexrelid
  where i.indrelid = $1 and i.indisvalid`;

const constraintsSql = `
  select k.conname as name, k.conkey as columns, k.confrelid::int8 as target,
    array(select a.attname from unnest(k.confkey) with ordinality f (number, place)
      join pg_attribute a on a.attrelid = k.confrelid and a.attnum = f.number order by f.place) as target_columns
  from pg_constraint k
  where k.conrelid = $1 and k.conparentid = 0
  order by k.conname`;

const triggersSql = (condition: string): string => `
  exists (select from pg_trigger where ${condition} and tgenabled <> 'D'
    and (tgrelid = $1 or tgrelid in (select relid from pg_partition_tree($1::oid))))
  or exists (select from pg_rewrite where ev_class = $1)`;

/** In `tgtype`, 1 is "for each row" and 2 is "before". */
const isBeforeEachRow = "tgtype & 3 = 3";

const keySequenceSql = `
  select s.seqrelid from pg_class c
  join pg_index i on i.indrelid = c.oid and i.indisprimary and i.indnkeyatts = 1
  join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[0]
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  join pg_sequence s on s.seqrelid = pg_get_serial_sequence(c.oid::regclass::text, a.attname)::regclass
  where c.oid = $1 and c.relkind = 'r' and s.seqincrement > 0 and s.seqcache = 1 and not s.seqcycle
    and a.atttypid in ('int2'::regtype, 'int4'::regtype, 'int8'::regtype)
    and (a.attidentity <> '' or pg_get_expr(d.adbin, d.adrelid) = format('nextval(%L::regclass)', s.seqrelid::regclass))
    and has_table_privilege(c.oid, 'select') and has_sequence_privilege(s.seqrelid, 'usage, select')`;

const asJson = (sql: string): string => `(select coalesce(json_agg(x), '[]') from (${sql}) x)`;

/** What PostgreSQL's catalogue says about one table or view. */
export async function readRelation(session: Session, oid: number): Promise<RelationRow> {
  const [row] = await session.queryPrepared<RelationRow>(
    "rowgate_relation",
    `select ${asJson(columnsSql)} as columns, ${asJson(indexesSql)} as indexes, ${asJson(constraintsSql)} as constraints,
       ${triggersSql(isBeforeEachRow)} as before_triggers, ${triggersSql("not tgisinternal")} as triggers,
       row_security_active($1::oid) as row_security, (${keySequenceSql}) as key_sequence,
       (select relkind = 'r' and relhassubclass from pg_class where oid = $1) as has_heirs`,
    [oid],
  );
  if (!row) throw new Error("The catalogue gave no row.");
  return row;
}
