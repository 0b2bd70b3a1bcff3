import type { Session } from "../database/session.js";
import type { ClassDefinition } from "./class-definition.js";

/** A foreign key that points at a class. Its own table need not be a class. */
export interface Referrer {
  readonly oid: number;
  readonly table: string;
  /** Quoted for SQL. */
  readonly relation: string;
  /** SQL that joins the referring record `t` to the record `p` that it points at. */
  readonly joins: string;
  readonly columns: readonly string[];
  readonly onDelete: "refuse" | "cascade" | "clear";
  readonly clearsOnUpdate: boolean;
  /** Whether this role sees every referring record. */
  readonly isVisible: boolean;
}

const referrersSql = `
  select k.conrelid as oid, c.relname::text as table, 
    format('%s%I.%I', case c.relkind when 'r' then 'only ' end, n.nspname, c.relname) as relation,
    k.confupdtype in ('n', 'd') as "clearsOnUpdate",
    string_agg(format('t.%I = p.%I', a.attname, p.attname), ' and ') as joins, array_agg(a.attname::text) as columns,
    case k.confdeltype when 'c' then 'cascade' when 'n' then 'clear' when 'd' then 'clear' else 'refuse' end as "onDelete",
    has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select') and not row_security_active(c.oid)
      as "isVisible"
  from pg_constraint k
  join pg_class c on c.oid = k.conrelid
  join pg_namespace n on n.oid = c.relnamespace
  cross join unnest(k.conkey, k.confkey) f (own, target)
  join pg_attribute a on a.attrelid = k.conrelid and a.attnum = f.own
  join pg_attribute p on p.attrelid = k.confrelid and p.attnum = f.target
  where k.contype = 'f' and k.conparentid = 0 and k.confrelid = $1
  group by k.oid, k.conrelid, k.confdeltype, k.confupdtype, c.oid, c.relname, c.relkind, n.oid, n.nspname order by k.oid`;

const known = new WeakMap<ClassDefinition, readonly Referrer[]>();

export async function referrersOf(target: ClassDefinition, session: Session): Promise<readonly Referrer[]> {
  const referrers = known.get(target) ?? (await session.query<Referrer>(referrersSql, [target.oid]));
  known.set(target, referrers);
  return referrers;
}
