import { canRead, type Principal, seesOnlyOwn } from "../../access/principal.js";
import { type ClassDefinition, visibleColumns } from "../../classes/class-definition.js";
import type { ResolvedOperation } from "../../dispatch/dispatcher.js";
import { isRecordWrite } from "../../dispatch/reachable-operations.js";
import { isSearch, takesFilters } from "../takes-filters.js";
import { columnSchema, type JsonSchema } from "./column-schema.js";
import { type Field, operationFields } from "./operation-fields.js";

export const replyParameters = ["Output", "Transform"].map((name) => ({ $ref: `#/components/parameters/${name}` }));
export const errorResponse = { $ref: "#/components/responses/Error" };

const aboutFilters = "Any column of the query is a filter: Col=v, Col!=v, Col>v, Col>=v, Col<v, Col<=v or Col~=Smi*.";
const binary = { type: "string", format: "binary" };

/** An OpenAPI path item: a GET for a read, and a POST for the rest. */
export function describeOperation(resolved: ResolvedOperation, principal: Principal): object {
  const { operation, reach } = resolved;
  const fields = operationFields(resolved);
  const common = {
    operationId: `${reach.className}_${operation.name}`,
    tags: [reach.className],
    summary: operation.summary,
    description: takesFilters(operation) ? aboutFilters : undefined,
    responses: {
      200: { description: "The reply.", content: { "application/json": { schema: replySchema(resolved, principal) } } },
      default: errorResponse,
    },
  };
  if (operation.takesFile) {
    const named = fields.some(({ name }) => name === "FileName")
      ? fields
      : [...fields, { name: "FileName", schema: { type: "string" } }];
    const content = {
      "multipart/form-data": { schema: { type: "object", properties: { File: binary } } },
      "application/octet-stream": { schema: binary },
    };
    const requestBody = { description: "The file: as the last part, or as the raw body with FileName.", content };
    return { post: { ...common, parameters: inQuery(named), requestBody } };
  }
  if (operation.effects === "read") return { get: { ...common, parameters: inQuery(fields) } };
  const schema = { ...objectSchema(fields), additionalProperties: operation.takesOthers || undefined };
  return {
    post: { ...common, parameters: replyParameters, requestBody: { content: { "application/json": { schema } } } },
  };
}

function inQuery(fields: readonly Field[]): object[] {
  const own = fields.map(({ name, required, schema: { description, ...schema } }) => ({
    name,
    in: "query",
    description,
    required,
    schema,
  }));
  return [...own, ...replyParameters];
}

function objectSchema(fields: readonly Field[]): JsonSchema {
  const required = fields.filter((field) => field.required).map(({ name }) => name);
  const properties = Object.fromEntries(fields.map(({ name, schema }) => [name, schema]));
  return { type: "object", properties, required: required.length > 0 ? required : undefined };
}

function recordSchema(target: ClassDefinition, onlyKey: boolean): JsonSchema {
  const columns = onlyKey ? target.primaryKey : visibleColumns(target);
  return objectSchema(columns.map(({ name, type, notNull }) => ({ name, schema: columnSchema(type, !notNull) })));
}

/** Statements and plug-ins do not declare theirs. */
function replySchema({ operation, target, reach }: ResolvedOperation, principal: Principal): JsonSchema {
  if (!target) return {};
  const record = recordSchema(target, !canRead(principal, reach) && !seesOnlyOwn(principal, reach));
  if (isSearch(operation)) {
    const count = { type: "integer" };
    return {
      type: "object",
      properties: { RecordCount: count, RecordStart: count, Items: { type: "array", items: record } },
    };
  }
  if (isRecordWrite(operation) || (operation.name === "Select" && !operation.parameterNames)) return record;
  const isRun =
    takesFilters(operation) || (reach.builtIn && reach.className === "ImportFile" && operation.effects !== "read");
  return isRun ? { $ref: "#/components/schemas/Report" } : {};
}
