import type { ClassSettings } from "../configuration/entry-types.js";
import type { Session } from "../database/session.js";
import { quoteIdentifier, quoteRelation } from "../database/sql-text.js";
import { quoteValue, RowgateError } from "../errors.js";
import { looseName, NameIndex, suggestNames } from "../signatures/names.js";
import { type BuiltInClass, pascalCase } from "./built-in-classes.js";
import type { ClassDefinition, Column, Index } from "./class-definition.js";
import { loadTypes, type ResolvedType } from "./database-types.js";
import { type ColumnRow, readRelation } from "./read-relation.js";

/** A class as the catalogue lists it, before its columns are read. */
export interface ClassEntry {
  readonly oid: number;
  readonly schema: string;
  readonly table: string;
  readonly name: string;
  readonly objectName: string;
  /** PostgreSQL's `relkind`. */
  readonly kind: string;
  readonly builtIn: BuiltInClass | undefined;
}

export async function describeClass(
  session: Session,
  entry: ClassEntry,
  settings: ClassSettings,
): Promise<ClassDefinition> {
  const relation = await readRelation(session, entry.oid);
  const resolveType = await loadTypes(
    session,
    relation.columns.map((row) => row.type),
  );
  const nameOf = (row: ColumnRow): string => (entry.builtIn ? pascalCase(row.name) : row.name);
  const rowIndex = new NameIndex(relation.columns.map((row) => [nameOf(row), row] as const));
  const hidden = new Set(named(rowIndex, settings.HiddenColumns, entry));
  const columns = relation.columns.map((row, position) => ({
    ...describeColumn(row, resolveType(row.type, row.modifier), entry),
    name: nameOf(row),
    position,
    hidden: hidden.has(row),
    ...(entry.builtIn?.ownColumns?.includes(nameOf(row)) && { computed: true }),
  }));
  const columnIndex = NameIndex.of(columns);
  const byNumber = new Map(relation.columns.map((row, position) => [row.number, columns[position]]));
  const numbered = (numbers: readonly number[] | null): Column[] =>
    [...new Set(numbers)].flatMap((number) => byNumber.get(number) ?? []);

  const indexes = relation.indexes.map(
    (row): Index => ({
      name: row.name,
      kind: row.kind,
      keyColumns: row.keys.map((number) => byNumber.get(number)),
      columns: numbered([...row.keys, ...row.reads]),
      expressions: row.expressions,
      predicate: row.predicate ?? undefined,
      nullsDistinct: row.nulls_distinct,
    }),
  );
  const primaryKey = entry.builtIn?.primaryKey
    ? named(columnIndex, entry.builtIn.primaryKey, entry)
    : numbered(relation.indexes.find((row) => row.is_primary)?.keys ?? []);
  const visible = columns.filter((column) => !column.hidden);
  const one = (name: string | undefined): Column | undefined =>
    name ? named(columnIndex, [name], entry)[0] : undefined;
  const label = one(settings.Label) ?? defaultLabel(visible, entry.name);

  return {
    name: entry.name,
    objectName: entry.objectName,
    oid: entry.oid,
    table: entry.table,
    relation: quoteRelation(entry.schema, entry.table),
    builtIn: entry.builtIn !== undefined,
    hasBeforeTriggers: relation.before_triggers || !["r", "p"].includes(entry.kind),
    hasTriggers: relation.triggers,
    hasHeirs: relation.has_heirs,
    keySequenceOid: relation.triggers || relation.row_security ? undefined : (relation.key_sequence ?? undefined),
    attachable: entry.builtIn?.attachable === true,
    hasRowSecurity: relation.row_security,
    isView: entry.kind === "v",
    columns,
    columnIndex,
    primaryKey,
    generatedKey: primaryKey.filter((column) => column.sequence || (primaryKey.length === 1 && column.hasDefault)),
    indexes,
    foreignKeys: relation.constraints
      .filter((row) => row.target !== 0)
      .map((row) => ({
        name: row.name,
        columns: numbered(row.columns),
        targetOid: row.target,
        targetColumns: row.target_columns,
      })),
    constraintColumns: new Map([
      ...indexes.map((index) => [index.name, index.columns] as const),
      ...relation.constraints.map((row) => [row.name, numbered(row.columns)] as const),
    ]),
    label,
    searchColumns: settings.SearchColumns
      ? named(columnIndex, settings.SearchColumns, entry)
      : visible.filter((column) => column === label || column.type.kind === "text"),
    configuredKey: named(columnIndex, settings.Key, entry),
    createdDate: one(settings.CreatedDateColumn),
    updatedDate: one(settings.UpdatedDateColumn),
    readOnly: entry.kind === "m" || settings.ReadOnly === true,
    rowByRow: settings.RowByRow === true,
  };
}

function describeColumn(
  row: ColumnRow,
  resolved: ResolvedType,
  entry: ClassEntry,
): Omit<Column, "name" | "position" | "hidden"> {
  const defaultSql = row.computed ? undefined : (row.default_sql ?? resolved.defaultSql);
  // A view's column takes the default of the table beneath it, which the catalogue does not show.
  const hasDefault = defaultSql !== undefined || row.identity !== "" || entry.kind === "v";
  return {
    sql: quoteIdentifier(row.name),
    type: resolved.type,
    castType: resolved.castType,
    declaredType: row.declared_type,
    notNull: row.not_null || resolved.notNull,
    hasDefault,
    defaultSql,
    sequence: row.sequence ?? undefined,
    alwaysIdentity: row.identity === "a",
    computed: row.computed,
    readable: row.readable,
  };
}

function defaultLabel(columns: readonly Column[], className: string): Column | undefined {
  const called = (name: string): Column | undefined => columns.find((column) => looseName(column.name) === name);
  return called(looseName(className)) ?? called("name");
}

function named<T>(index: NameIndex<T>, names: readonly string[] | undefined, entry: ClassEntry): T[] {
  return (names ?? []).map((name) => {
    const found = index.find(name);
    if (found !== undefined) return found;
    throw new RowgateError("bad_configuration", {
      message: `The settings of the class ${entry.name} name the column ${quoteValue(name)}, which it does not have.`,
      hint: suggestNames(name, index.names),
    });
  });
}
