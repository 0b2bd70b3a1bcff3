import { canRead, needsAdministrator } from "../access/principal.js";
import { builtInClasses } from "../classes/built-in-classes.js";
import type { ClassDefinition } from "../classes/class-definition.js";
import { splitRecordId } from "../classes/record-id.js";
import { type FilterValue, filterConditions } from "../classes/search/filters.js";
import {
  columnsRead,
  type Search,
  type SearchRequest,
  type SearchShortcut,
  searchRecords,
} from "../classes/search/search-records.js";
import { Bindings } from "../database/sql-text.js";
import type { CallContext } from "../dispatch/call-context.js";
import { textOf } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import { arrayLiteral } from "../values/array-literal.js";
import { SignatureReader } from "./signature-reader.js";

const nameOf = ({ filter }: FilterValue): string | undefined => (filter.isId ? "ID" : filter.columns[0]?.name);
const wholeBlockColumns: readonly (string | undefined)[] = ["ImportFileID", "Status", "Object", "Sheet"];
const placeColumns = "ImportFileID,RowNumber";

/** Searches ImportFileQueue like any class, while opening as few of its blocks as it can. */
export const searchAudit: Search = async (target, request, context) => {
  if (
    request.filters.some((each) => nameOf(each) === "Before") ||
    looseName(request.OrderBy ?? "").includes("before")
  ) {
    // It may hold values that the caller cannot read, which a filter would give away.
    if (context.caller.principal.allow) throw needsAdministrator("Searching by Before");
  }
  const usesSignature =
    request.SmartSearch !== undefined ||
    request.filters.some((each) => nameOf(each) === "Signature") ||
    looseName(request.OrderBy ?? "").includes("signature");
  if (usesSignature) return searchRecords(await withSignatures(target, request, context), request, context);

  const shortcut = (await pageShortcut(target, request, context)) ?? rowShortcut(target, request.filters);
  const columns = columnsRead(target, request.SqlColumns);
  const [signatureAt = -1, beforeAt = -1] = ["Signature", "Before"].map((name) =>
    columns.findIndex((column) => column.name === name),
  );
  if (signatureAt < 0 && beforeAt < 0) return searchRecords(target, { ...request, shortcut }, context);

  const alsoRead = columnsRead(target, `Object,${placeColumns}`);
  const found = await searchRecords(target, { ...request, shortcut, alsoRead }, context);
  const reader = new SignatureReader(context);
  return found.map(columns, async (rows) => {
    const signatures =
      signatureAt < 0 ? [] : await reader.read(rows.map((row) => [Number(row.at(-2)), Number(row.at(-1))]));
    const shown = rows.map((row) => row.slice(0, columns.length));
    for (const [index, row] of shown.entries()) {
      const [signature, before] = [signatures[index], row[beforeAt]];
      if (signature) row[signatureAt] = signature;
      if (before) row[beforeAt] = await withoutHidden(before, rows[index]?.at(-3) ?? "", context);
    }
    return shown;
  });
};

async function withoutHidden(
  before: string,
  className: string,
  { catalogue, caller }: CallContext,
): Promise<string | null> {
  if (!canRead(caller.principal, { className, builtIn: builtInClasses.some(({ name }) => name === className) }))
    return null;
  if ((await catalogue.configuration()).Class.every(({ settings }) => !settings.HiddenColumns)) return before;
  const hidden =
    (await catalogue.find(className))?.columns.filter((column) => column.hidden).map(({ name }) => name) ?? [];
  return JSON.stringify(
    Object.fromEntries(Object.entries(JSON.parse(before)).filter(([name]) => !hidden.includes(name))),
  );
}

/** When every filter holds for whole blocks, their sizes give the count and say which blocks a page lies in. */
async function pageShortcut(
  target: ClassDefinition,
  request: SearchRequest,
  context: CallContext,
): Promise<SearchShortcut | undefined> {
  const { filters, OrderBy, RecordStart: start, DisplaySize: size } = request;
  if (OrderBy || request.Filter || !filters.every((each) => wholeBlockColumns.includes(nameOf(each)))) return undefined;
  const bindings = new Bindings();
  const conditions = await filterConditions(filters, target, bindings, context);
  const { count, before, first, last } = await context.session.queryOne<
    Record<"count" | "before" | "first" | "last", string | null>
  >(
    `with chunks as (
       select array[import_file_id, first_row] as place, sum(row_count) as size,
         sum(sum(row_count)) over (order by import_file_id, first_row) as reach
       from rowgate.audit_part t where ${[...conditions, "true"].join(" and ")} group by import_file_id, first_row)
     select (select max(reach) from chunks) as count, min(reach - size) as before,
       array_to_string(min(place), ',') as first, array_to_string(max(place), ',') as last
     from chunks where reach > ${start} and ${size === 0 ? "true" : `reach - size < ${start + size}`}`,
    bindings.values,
  );
  const place = "(t.import_file_id, t.first_row)";
  const condition = first === null ? "false" : `${place} >= (${first}) and ${place} <= (${last})`;
  return { condition: () => condition, count: Number(count), passedOver: Number(before) };
}

/** A filter for certain rows or records is also asked of each block, before it is opened. */
function rowShortcut(target: ClassDefinition, filters: readonly FilterValue[]): SearchShortcut {
  const valuesOf = (name: string): string[] | undefined => {
    const texts = filters
      .filter((each) => nameOf(each) === name && each.filter.parameter.comparison === "=")
      .map(({ value }) => textOf(value) ?? "");
    return texts.length > 0 && !texts.includes("") ? texts : undefined;
  };
  const ids = valuesOf("ID");
  const numbers = ids?.every((id) => /^\[\d+,\d+\]$/.test(id))
    ? ids.map((id) => splitRecordId(target, id)[1])
    : valuesOf("RowNumber");
  const objectIds = valuesOf("ObjectID");
  return {
    condition: (bindings) =>
      [
        numbers?.every((number) => /^\d{1,9}$/.test(number ?? ""))
          ? `t.first_row <= ${Math.max(...numbers.map(Number))} and t.last_row >= ${Math.min(...numbers.map(Number))}`
          : "true",
        objectIds ? `t.object_ids && ${bindings.bind(arrayLiteral(objectIds))}::text[]` : "true",
      ].join(" and "),
  };
}

/** The class with every Signature that the other filters allow written out, for a search that compares or sorts by it. */
async function withSignatures(
  target: ClassDefinition,
  request: SearchRequest,
  context: CallContext,
): Promise<ClassDefinition> {
  const { session } = context;
  const filters = request.filters.filter((each) => nameOf(each) !== "Signature");
  const all = { filters, SqlColumns: `${placeColumns},Signature`, RecordStart: 0, DisplaySize: 0 };
  await session.execute(`drop table if exists pg_temp.rowgate_signature;
    create temporary table rowgate_signature (import_file_id int, row_number int, written text) on commit drop`);
  for await (const rows of (await searchAudit(target, all, context)).batches) {
    const arrays = [0, 1, 2].map((index) => arrayLiteral(rows.map((row) => row[index])));
    await session.query(
      "insert into pg_temp.rowgate_signature select * from unnest($1::int[], $2::int[], $3::text[])",
      arrays,
    );
  }
  await session.execute("analyze pg_temp.rowgate_signature");
  const list = target.columns.map(({ name, sql }) => (name === "Signature" ? `written as ${sql}` : sql));
  return {
    ...target,
    relation: `(select ${list.join(", ")} from ${target.relation} join pg_temp.rowgate_signature using (import_file_id, row_number))`,
  };
}
