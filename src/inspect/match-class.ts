import type { ClassDefinition, Column } from "../classes/class-definition.js";
import { writtenColumn } from "../classes/save/bind-write.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { planTable } from "../imports/plan-table.js";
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
  { source, template, tables: [table] }: Survey,
  proposes: boolean,
  context: CallContext,
): Promise<ClassMatch> {
  const target = await context.catalogue.find(className);
  if (!target) {
    const { message, hint } = await context.catalogue.unknownClass(className);
    return { unfilled: [], warnings: [`${message} ${hint} An import with --create makes it.`] };
  }
  const headers = table.columns.map(({ name }) => name);
  const proposed = proposes ? proposeMap(headers, target) : {};
  const warnings: string[] = [];
  const request = {
    fileName: source.name,
    fingerprint: "",
    table,
    template: { ...template, Map: { ...proposed, ...template.Map } },
    create: false,
    onCreate() {},
    warn: (message: string) => warnings.push(message),
  };
  const destinations = new Map<number, Destination>();
  try {
    const { shape, rules } = await planTable(request, context);
    for (const [index, { name, lookup }] of shape.parameters.entries()) {
      const column = lookup ? undefined : writtenColumn(target, name);
      for (const part of rules[index]?.value ?? []) {
        if (typeof part === "number") destinations.set(part, { name, column, byName: !Object.hasOwn(proposed, name) });
      }
    }
  } catch (error) {
    // A file that shares no name with its table is the one that most needs a template.
    if (!(error instanceof RowgateError) || error.code !== "columns_unmatched") throw error;
    warnings.push(`${error.message} Fill in a template's Map before importing it.`);
  }
  const filled = new Set([...destinations.values()].map(({ column }) => column));
  const unfilled = writableColumns(target).filter((column) => !filled.has(column));
  return { destinations, unfilled: unfilled.map(({ name }) => name), warnings };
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
