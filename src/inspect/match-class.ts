import type { ClassDefinition, Column } from "../classes/class-definition.js";
import { findReference } from "../classes/class-definition.js";
import { writtenColumn } from "../classes/save/bind-write.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import type { PlanRequest } from "../imports/import-engine.js";
import { rowSourceOf } from "../imports/import-engine.js";
import { type Mapping, mapColumns } from "../imports/plan/map-columns.js";
import { recordDestinations } from "../imports/plan/plan-record-writes.js";
import { planTable } from "../imports/plan/plan-table.js";
import type { MapRule } from "../templates/template.js";
import { placeholderFor } from "./placeholder-for.js";
import type { Survey } from "./survey-file.js";

export interface Destination {
  /** As a Map entry names it. */
  readonly name: string;
  /** Absent where the value stands for another record. */
  readonly column: Column | undefined;
  /** Whether an import finds it with no Map. */
  readonly byName: boolean;
}

export interface ClassMatch {
  /** By the position of the file's column. Absent when the class has no table yet. */
  readonly destinations?: ReadonlyMap<number, Destination>;
  /** The columns that could be written, and that nothing in the file goes to. */
  readonly unfilled: readonly string[];
  readonly warnings: readonly string[];
}

/**
 * Plans the import of a surveyed file without running it, and throws what the import would. With `proposes`, a header
 * also matches the one column that differs from it only in punctuation, which takes a Map entry.
 */
export async function matchClass(
  className: string,
  survey: Survey,
  proposes: boolean,
  context: CallContext,
): Promise<ClassMatch> {
  const target = await context.catalogue.find(className);
  if (!target) {
    const { message, hint } = await context.catalogue.unknownClass(className);
    return { unfilled: [], warnings: [`${message} ${hint} An import with --create makes it.`] };
  }
  const headers = survey.tables[0].columns.map(({ name }) => name);
  const proposed = proposes ? proposeMap(headers, target) : {};
  const warnings: string[] = [];
  let mappings: Pick<Mapping, "parameter" | "rule">[] = [];
  try {
    const { shape, rules } = await planTable(planRequest(survey, proposed, warnings), context);
    mappings = shape.parameters.map((parameter, index) => ({ parameter, rule: rules[index] ?? { value: [] } }));
  } catch (error) {
    // A file that shares no name with its table is the one that most needs a template.
    if (!(error instanceof RowgateError) || error.code !== "columns_unmatched") throw error;
    warnings.push(`${error.message} Fill in a template's Map before importing it.`);
  }
  return { ...matchOf(target, mappings, proposed), warnings };
}

/** Where the columns go by the Map and their names alone, for a file that an import would refuse as it stands. */
export async function matchNames(target: ClassDefinition, survey: Survey, context: CallContext): Promise<ClassMatch> {
  const rows = rowSourceOf(planRequest(survey, {}, []));
  const destinations = await recordDestinations(target, rows.columns, context.catalogue);
  return { ...matchOf(target, mapColumns(survey.template, rows, destinations), {}), warnings: [] };
}

type Proposed = Readonly<Record<string, MapRule>>;

function planRequest(
  { source, template, tables: [table] }: Survey,
  proposed: Proposed,
  warnings: string[],
): PlanRequest {
  return {
    fileName: source.name,
    fingerprint: "",
    table,
    template: { ...template, Map: { ...proposed, ...template.Map } },
    create: false,
    onCreate() {},
    warn: (message) => warnings.push(message),
  };
}

function matchOf(
  target: ClassDefinition,
  mappings: readonly Pick<Mapping, "parameter" | "rule">[],
  proposed: Proposed,
): Omit<ClassMatch, "warnings"> {
  const destinations = new Map<number, Destination>();
  for (const { parameter, rule } of mappings) {
    const { name, lookup } = parameter;
    const column = lookup ? undefined : writtenColumn(target, name);
    for (const part of rule.value) {
      if (typeof part === "number") destinations.set(part, { name, column, byName: !Object.hasOwn(proposed, name) });
    }
  }
  const filled = new Set(
    [...destinations.values()].map(
      ({ name, column }) => column ?? writtenColumn(target, name) ?? findReference(target, name)?.column,
    ),
  );
  const unfilled = writableColumns(target).filter((column) => !filled.has(column));
  return { destinations, unfilled: unfilled.map(({ name }) => name) };
}

function writableColumns({ columns, generatedKey }: ClassDefinition): Column[] {
  return columns.filter((column) => !column.computed && !column.alwaysIdentity && !generatedKey.includes(column));
}

function proposeMap(headers: readonly string[], target: ClassDefinition): Record<string, MapRule> {
  const bare = (name: string): string =>
    name
      .normalize("NFC")
      .replace(/[^\p{L}\p{N}]/gu, "")
      .toLowerCase();
  const bareHeaders = headers.map(bare);
  const bareColumns = target.columns.map(({ name }) => bare(name));
  const isSingle = (names: string[], name: string): boolean =>
    names.includes(name) && names.indexOf(name) === names.lastIndexOf(name);
  const entries = writableColumns(target).flatMap(({ name }) => {
    if (bare(name) === "" || !isSingle(bareHeaders, bare(name)) || !isSingle(bareColumns, bare(name))) return [];
    const header = headers[bareHeaders.indexOf(bare(name))] ?? "";
    const Value = target.columnIndex.find(header) ? undefined : placeholderFor(header, headers);
    return Value === undefined ? [] : [[name, { Value }] as const];
  });
  return Object.fromEntries(entries);
}
