import { z } from "zod";
import { type ClassDefinition, type Column, visibleColumns } from "../../classes/class-definition.js";
import { collidesWithWriteParameter } from "../../classes/save/bind-write.js";
import type { ResolvedOperation } from "../../dispatch/dispatcher.js";
import type { Operation } from "../../dispatch/operation.js";
import { isRecordWrite } from "../../dispatch/reachable-operations.js";
import { looseName } from "../../signatures/names.js";
import { reservedName } from "../../signatures/reserved-names.js";
import { takesFilters } from "../takes-filters.js";
import { columnSchema, type JsonSchema } from "./column-schema.js";

export interface Field {
  readonly name: string;
  readonly schema: JsonSchema;
  readonly required?: boolean;
}

const text = (name: string, description?: string): Field => ({ name, schema: { type: "string", description } });

const writeFields = [
  text("Key", "The columns that find the record, such as Email. The primary key when absent."),
  text("Subscriber", "Whose SubscriberID this is."),
];

/** An operation's own parameters, then its class's columns where those are its filters or its fields. */
export function operationFields({ operation, target }: ResolvedOperation): Field[] {
  const own = ownFields(operation);
  if (!target) return own;
  if (isRecordWrite(operation)) {
    const columns = visibleColumns(target)
      .filter((column) => !column.computed)
      .map((column) => ({
        name: parameterName(column, target, collidesWithWriteParameter(target, column)),
        schema: columnSchema(column.type, !column.notNull),
      }));
    const hasOwnSubscriberId = columns.some(({ name }) => looseName(name) === "subscriberid");
    return [
      ...writeFields,
      ...(hasOwnSubscriberId ? [] : [text("SubscriberID", "The sender's own key for the record.")]),
      ...columns,
    ];
  }
  // Apply and Batch take the filters of another class.
  if (!takesFilters(operation) || operation.parameters?.shape.ClassName) return own;
  const filters = visibleColumns(target).map((column) => ({
    name: parameterName(
      column,
      target,
      own.some(({ name }) => looseName(name) === looseName(column.name)),
    ),
    schema: ["array", "json"].includes(column.type.kind) ? { type: "string" } : columnSchema(column.type),
  }));
  return [...own, ...filters];
}

function parameterName({ name }: Column, target: ClassDefinition, collides: boolean): string {
  return collides || reservedName(name) ? `${target.name}.${name}` : name;
}

function ownFields({ parameters, parameterNames = [] }: Operation): Field[] {
  if (!parameters) return parameterNames.map((name) => text(name));
  const { properties = {}, required = [] } = z.toJSONSchema(parameters, { io: "input", unrepresentable: "any" });
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    // A reference would point into a document that is not kept.
    schema: typeof schema === "object" && !JSON.stringify(schema).includes('"$ref"') ? schema : {},
    required: required.includes(name),
  }));
}
