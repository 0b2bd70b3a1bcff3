import { parse } from "node:path";
import type { ClassDefinition } from "../../classes/class-definition.js";
import { writtenColumn } from "../../classes/save/bind-write.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { type CallPlan, planSignature, type RowSource, usedColumns } from "../../runs/call-plan.js";
import { listNames, looseName, NameIndex } from "../../signatures/names.js";
import { ambiguityOf } from "../../values/convention.js";
import type { PlanRequest } from "../import-engine.js";
import { rowSourceOf } from "../import-engine.js";
import { createTable } from "./create-table.js";
import { isIgnored, type Mapping, mapColumns } from "./map-columns.js";
import { planRecordWrites } from "./plan-record-writes.js";

/** Plans the one call that every row of a table makes. Throws if the file as a whole cannot be imported. */
export async function planTable(request: PlanRequest, context: CallContext): Promise<CallPlan> {
  const { template, fileName } = request;
  const rows = rowSourceOf(request);
  const explained = new Set<number>();
  const plan = template.Signature
    ? planSignature(template.Signature, rows)
    : await planByName(request, rows, explained, context);
  await context.runtime.dispatcher.prepare(plan.shape, context);
  const target = await context.catalogue.find(plan.shape.className);
  if (target) refuseAmbiguousColumns(plan, target, fileName);

  const used = usedColumns(plan);
  const unused = rows.columns.filter(
    (name, index) => !used.has(index) && !explained.has(index) && !isIgnored(name, template),
  );
  if (unused.length > 0) {
    const [subject, verb] = unused.length === 1 ? ["Column", "was"] : ["Columns", "were"];
    request.warn(
      `${subject} ${listNames(unused)} matched nothing in ${plan.shape.className} and ${verb} not imported.`,
    );
  }
  return plan;
}

async function planByName(
  request: PlanRequest,
  rows: RowSource,
  explained: Set<number>,
  context: CallContext,
): Promise<CallPlan> {
  const { template } = request;
  const className = await findClass(template.Class ?? parse(request.fileName).name, request, rows, context);
  const { operation, target } = await context.runtime.dispatcher.resolve(
    { className, operation: template.Operation ?? "Save" },
    context,
  );
  let mappings: Mapping[];
  if (target && !operation.parameterNames) {
    mappings = await planRecordWrites(target, request, rows, explained, context.catalogue);
  } else {
    const names = new NameIndex(operation.parameterNames?.map((name) => [name, name] as const) ?? []);
    mappings = mapColumns(template, rows, {
      ofHeader: (header) => names.find(header),
      ofMapEntry: (name) => names.find(name) ?? name,
    });
  }
  const rules = mappings.map(({ rule }) => rule);
  if (usedColumns({ rules }).size === 0) {
    const known = operation.parameterNames ?? target?.columns.map(({ name }) => name) ?? [];
    throw new RowgateError("columns_unmatched", {
      message: `No column of ${rows.name} (${listNames(rows.columns)}) matches one of ${className} (${listNames(known)}).`,
      hint: "Check --class, see how the file is read with rowgate inspect, or map its columns in a template.",
    });
  }
  return {
    shape: { className, operation: operation.name, parameters: mappings.map(({ parameter }) => parameter) },
    rules,
  };
}

async function findClass(name: string, request: PlanRequest, rows: RowSource, context: CallContext): Promise<string> {
  const { catalogue, runtime } = context;
  const found = await catalogue.find(name);
  if (found?.builtIn && !name.includes(".")) {
    const own = await catalogue.findUserClass(name);
    if (!own && !request.create) return found.objectName;
    throw new RowgateError("ambiguous_name", {
      message: `${quoteValue(name)} is a built-in class, and ${own ? "also one of your tables" : "so cannot name a new table"}.`,
      hint: `Pass --class ${own?.objectName ?? `${catalogue.exposure.schemas[0]}.${name}`} for your own table.`,
    });
  }
  if ((await runtime.dispatcher.operationsOf(name, context)).names.length > 0) return found?.objectName ?? name;
  const unexposed = await catalogue.findUnexposed(name);
  if (request.create && !(unexposed && name.includes("."))) {
    const plurals = (one: string): string[] => [`${one}s`, `${one}es`, one.replace(/y$/, "ies")];
    const isAlike = (other: string): boolean =>
      plurals(looseName(name)).includes(other) || plurals(other).includes(looseName(name));
    const alike =
      unexposed ??
      (await catalogue.entries()).find(({ table, builtIn }) => !builtIn && isAlike(looseName(table)))?.table;
    if (alike)
      request.warn(`${quoteValue(name)} is made as a new table, beside ${quoteValue(alike)}, which exists already.`);
    return (await createTable(name, request, rows, context)).objectName;
  }
  const { message, hint } = await catalogue.unknownClass(name);
  throw new RowgateError("unknown_class", {
    message,
    hint: unexposed ? hint : `${hint} Name the table with --class, or add --create to make it.`,
  });
}

function refuseAmbiguousColumns({ shape, rules }: CallPlan, target: ClassDefinition, fileName: string): void {
  for (const [index, { name, source, convention, lookup }] of shape.parameters.entries()) {
    const column = lookup || rules[index]?.translate ? undefined : writtenColumn(target, name);
    const ambiguity = column && convention && ambiguityOf(column.type, convention);
    if (!ambiguity) continue;
    throw new RowgateError("file_ambiguous", {
      message: `${fileName}: column ${quoteValue(source ?? name)} ${ambiguity.message.replace(/\.$/, "")}.`,
      hint: ambiguity.hint,
    });
  }
}
