import { z } from "zod";
import { Bindings } from "../../database/sql-text.js";
import { bindParameters } from "../../dispatch/bind-parameters.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { type Operation, type PreparedCall, tableOperation } from "../../dispatch/operation.js";
import { RowSet } from "../../dispatch/reply.js";
import { quoteValue, RowgateError } from "../../errors.js";
import type { CallShape, Value } from "../../signatures/call.js";
import { looseName } from "../../signatures/names.js";
import type { ClassDefinition } from "../class-definition.js";
import { bindFilter, filterConditions } from "./filters.js";
import { type Search, type SearchRequest, searchRecords } from "./search-records.js";

const count = z.int("it must be a whole number").min(0, "it must be 0 or more");

const searchParameters = z.object({
  Filter: z.array(z.string()).optional().describe("A stored filter. Repeated, all of them."),
  OrderBy: z.string().optional().describe("Columns to sort by, such as State,-Amount."),
  SqlColumns: z.string().optional().describe("Columns to return, such as FirstName,Email."),
  RecordStart: count.default(0).describe("How many records to pass over."),
  DisplaySize: count.default(25).describe("How many records to return. 0 is all, streamed."),
});

const smartSearchParameters = searchParameters.extend({
  SmartSearch: z.string().trim().min(1, "it is blank").describe("An ID, a label, or the start of a search column."),
});

const selectParameters = z.object({
  ID: z.string().min(1, "it is blank").describe("The primary key: a JSON array where it is composite."),
  SqlColumns: searchParameters.shape.SqlColumns,
});

/** A parameter is the operation's own when its schema names it, and otherwise a filter. */
function prepareSearch(
  schema: typeof searchParameters | typeof smartSearchParameters,
  shape: CallShape,
  target: ClassDefinition,
  search: Search,
): PreparedCall {
  const ownNames = Object.keys(schema.shape);
  const isOwn = shape.parameters.map(({ name }) => ownNames.some((own) => looseName(own) === looseName(name)));
  const ownShape = { ...shape, parameters: shape.parameters.filter((_, index) => isOwn[index]) };
  const parseOwn = bindParameters(`${target.name}/${shape.operation}`, schema, ownShape);
  const filters = shape.parameters.map((parameter, index) =>
    isOwn[index] ? undefined : bindFilter(parameter, target, ownNames),
  );
  const requestOf = (values: readonly Value[]): SearchRequest => ({
    ...parseOwn(values.filter((_, index) => isOwn[index])),
    filters: filters.flatMap((filter, index) =>
      filter && values[index] !== undefined ? [{ filter, value: values[index] }] : [],
    ),
  });
  return {
    run: (values, context) => search(target, requestOf(values), context),
    check: (values, context) =>
      filterConditions(requestOf(values).filters, target, new Bindings(), context).then(() => []),
  };
}

export async function selectRecord(
  target: ClassDefinition,
  { ID, SqlColumns }: z.output<typeof selectParameters>,
  context: CallContext,
  search: Search = searchRecords,
): Promise<RowSet> {
  const filter = bindFilter({ name: "ID", comparison: "=", source: "ID" }, target, []);
  const request = { filters: [{ filter, value: ID }], SqlColumns, RecordStart: 0, DisplaySize: 2 };
  const found = await search(target, request, context);
  if (found.page?.count === 1) return new RowSet(found.className, found.columns, found.batches);
  throw new RowgateError("not_found", {
    message: `${found.page?.count ? "More than one" : "No"} ${target.name} has the ID ${quoteValue(ID)}.`,
    hint: `Look for it with ${target.objectName}/Search.`,
  });
}

/** What `className/Select?ID=id` replies, for an operation that answers with the record that it changed. */
export async function selectById(className: string, id: string | number, context: CallContext): Promise<RowSet> {
  return selectRecord(await context.catalogue.get(className), { ID: String(id) }, context);
}

export const searchOperations = (search: Search = searchRecords): Operation[] => [
  tableOperation(
    {
      name: "Search",
      aliases: ["ListWhere"],
      summary: "List the records that match filters.",
      effects: "read",
      parameters: searchParameters,
    },
    (shape, target) => prepareSearch(searchParameters, shape, target, search),
  ),
  tableOperation(
    {
      name: "SmartSearch",
      summary: "Find records by an ID, a label or the start of a name.",
      effects: "read",
      parameters: smartSearchParameters,
    },
    (shape, target) => prepareSearch(smartSearchParameters, shape, target, search),
  ),
  tableOperation(
    {
      name: "Select",
      aliases: ["Summary"],
      summary: "Return one record by its ID.",
      effects: "read",
      parameters: selectParameters,
    },
    (shape, target) => {
      const keyName = target.primaryKey.length === 1 ? looseName(target.primaryKey[0]?.name ?? "") : "id";
      const parameters = shape.parameters.map((each) =>
        looseName(each.name) === keyName ? { ...each, name: "ID" } : each,
      );
      const parse = bindParameters(`${target.name}/Select`, selectParameters, { ...shape, parameters });
      return { run: (values, context) => selectRecord(target, parse(values), context, search) };
    },
  ),
];
