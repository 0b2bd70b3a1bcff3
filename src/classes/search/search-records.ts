import { Bindings } from "../../database/sql-text.js";
import { streamQuery } from "../../database/stream-query.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { RowSet } from "../../dispatch/reply.js";
import { looseName } from "../../signatures/names.js";
import {
  type ClassDefinition,
  type Column,
  findColumn,
  selectList,
  unknownColumn,
  visibleColumns,
} from "../class-definition.js";
import { requirePrimaryKey } from "../record-id.js";
import { type FilterValue, filterConditions, filterSql } from "./filters.js";
import { smartSearchSql } from "./smart-search-sql.js";

export interface SearchRequest {
  readonly filters: readonly FilterValue[];
  /** The names of stored filters. */
  readonly Filter?: readonly string[] | undefined;
  readonly SmartSearch?: string | undefined;
  readonly OrderBy?: string | undefined;
  readonly SqlColumns?: string | undefined;
  readonly RecordStart: number;
  /** 0 is all. */
  readonly DisplaySize: number;
  /** Columns to return after those asked for. */
  readonly alsoRead?: readonly Column[];
  readonly shortcut?: SearchShortcut | undefined;
}

/** What a class knows that spares the database work. It changes no result. */
export interface SearchShortcut {
  /** SQL that every record of the page meets. */
  condition(bindings: Bindings): string;
  /** How many records match, and how many of those before the page `condition` leaves out. */
  readonly count?: number;
  readonly passedOver?: number;
}

export type Search = (target: ClassDefinition, request: SearchRequest, context: CallContext) => Promise<RowSet>;

/** Past this a page is streamed like a whole result, so that memory does not grow with it. */
const largestBufferedPage = 2000;

export async function searchRecords(
  target: ClassDefinition,
  request: SearchRequest,
  context: CallContext,
): Promise<RowSet> {
  const { session, catalogue, caller } = context;
  const { RecordStart: start, DisplaySize: size, alsoRead = [], shortcut } = request;
  const bindings = new Bindings();
  const conditions = await filterConditions(request.filters, target, bindings, context);
  for (const name of request.Filter ?? []) conditions.push(await filterSql(target, name, catalogue));
  if (shortcut) conditions.push(shortcut.condition(bindings));
  const smart = request.SmartSearch === undefined ? undefined : smartSearchSql(target, request.SmartSearch, bindings);
  const from = `from ${target.relation} t where ${[...conditions, smart?.condition ?? "true"].join(" and ")}`;
  const columns = [...columnsRead(target, request.SqlColumns), ...alsoRead];
  const order = [...(smart ? [smart.rank] : []), ...orderTerms(target, request.OrderBy)];
  const sql = `select ${selectList(columns)} ${from}
    ${order.length > 0 ? `order by ${order.join(", ")}` : ""} limit ${size === 0 ? "all" : size} offset ${start - (shortcut?.passedOver ?? 0)}`;
  const countAll = async (): Promise<number> =>
    shortcut?.count ?? Number((await session.queryText(`select count(*) ${from}`, bindings.values)).rows[0]?.[0]);

  if (size === 0 || size > largestBufferedPage) {
    const batches = await streamQuery(session, sql, bindings.values, caller.signal);
    return new RowSet(target.name, columns, batches, { count: await countAll(), start, streamed: true });
  }
  const { rows } = await session.queryText(sql, bindings.values);
  const isLastPage = rows.length < size && (rows.length > 0 || start === 0);
  const count = isLastPage ? start + rows.length : await countAll();
  return new RowSet(target.name, columns, [rows], { count, start, streamed: false });
}

/** Those that `SqlColumns` lists, or else all. */
export function columnsRead(target: ClassDefinition, list: string | undefined): Column[] {
  if (!list) return visibleColumns(target);
  return [...new Set(list.split(",").flatMap((name) => columnsNamed(target, name.trim())))];
}

/** The asked order, then the primary key, so that pages never overlap. */
function orderTerms(target: ClassDefinition, list: string | undefined): string[] {
  const asked = (list ? list.split(",") : []).flatMap((term) => {
    const descending = term.trim().startsWith("-");
    return columnsNamed(target, term.trim().replace(/^[-+]/, "")).map(
      (column) => `t.${column.sql}${column.type.kind === "json" ? "::jsonb" : ""}${descending ? " desc" : ""}`,
    );
  });
  if (target.primaryKey.length > 0) return [...asked, selectList(target.primaryKey)];
  return target.isView ? asked : [...asked, "t.ctid"];
}

function columnsNamed(target: ClassDefinition, name: string): readonly Column[] {
  const column = name === "ID" && target.primaryKey.length > 0 ? undefined : findColumn(target, name);
  if (column && !column.hidden) return [column];
  if (looseName(name) === "id") return requirePrimaryKey(target).primaryKey;
  throw unknownColumn(target, name);
}
