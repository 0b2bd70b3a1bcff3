import { needsAdministrator } from "../access/principal.js";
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
import { shownChanges, shownValues } from "./shown-values.js";
import { SignatureReader } from "./signature-reader.js";

const nameOf = ({ filter }: FilterValue): string | undefined => (filter.isId ? "ID" : filter.columns[0]?.name);
const wholeBlockColumns: readonly (string | undefined)[] = ["ImportFileID", "Status", "Object", "Sheet"];
const placeColumns = "ImportFileID,RowNumber";

/** They hold records' values, which the caller may not be allowed to read. */
const valueColumns = ["Before", "After", "Changes"];

/** Searches ImportFileQueue like any class, while opening as few of its blocks as it can. */
export const searchAudit: Search = async (target, request, context) => {
  const compares = (name: string): boolean =>
    request.filters.some((each) => nameOf(each) === name) || looseName(request.OrderBy ?? "").includes(looseName(name));
  const compared = valueColumns.find(compares);
  if (compared && context.caller.principal.allow) throw needsAdministrator(`Searching by ${compared}`);
  const usesSignature = request.SmartSearch !== undefined || compares("Signature");
  const source = usesSignature ? await withSignatures(target, request, context) : target;
  const shortcut = usesSignature
    ? undefined
    : ((await pageShortcut(target, request, context)) ?? rowShortcut(target, request.filters));
  const columns = columnsRead(target, request.SqlColumns);
  const placeOf = (name: string): number => columns.findIndex((column) => column.name === name);
  const signatureAt = usesSignature ? -1 : placeOf("Signature");
  const valuesAt = valueColumns.map(placeOf).filter((place) => place >= 0);
  if (signatureAt < 0 && valuesAt.length === 0) return searchRecords(source, { ...request, shortcut }, context);

  const alsoRead = columnsRead(target, `Object,${placeColumns}`);
  const found = await searchRecords(source, { ...request, shortcut, alsoRead }, context);
  const reader = new SignatureReader(context);
  return found.map(columns, async (rows) => {
    const signatures =
      signatureAt < 0 ? [] : await reader.read(rows.map((row) => [Number(row.at(-2)), Number(row.at(-1))]));
    const shown = rows.map((row) => row.slice(0, columns.length));
    for (const [index, row] of shown.entries()) {
      const signature = signatures[index];
      if (signature) row[signatureAt] = signature;
      for (const place of valuesAt) {
        const json = row[place];
        if (!json) continue;
        row[place] = await (columns[place]?.name === "Changes"
          ? shownChanges(json, context)
          : shownValues(json, rows[index]?.at(-3) ?? "", context));
      }
    }
    return shown;
  });
};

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
