import { quoteValue, RowgateError } from "../errors.js";
import { looseName, type NameIndex, suggestNames } from "../signatures/names.js";
import type { ColumnType } from "../values/column-type.js";

export interface Column {
  /** As output spells it. */
  readonly name: string;
  /** Quoted for SQL. */
  readonly sql: string;
  /** Its place in the class's `columns`. */
  readonly position: number;
  readonly type: ColumnType;
  /** The base type with no length: a cast to `varchar(5)` would cut a value short where an assignment refuses it. */
  readonly castType: string;
  readonly declaredType: string;
  readonly notNull: boolean;
  /** Whether the database fills it when an insert leaves it out. */
  readonly hasDefault: boolean;
  /** That default, when it can stand in a statement of ours. */
  readonly defaultSql: string | undefined;
  /** The sequence behind a serial or identity column, quoted for SQL. */
  readonly sequence: string | undefined;
  /** `GENERATED ALWAYS AS IDENTITY`. */
  readonly alwaysIdentity: boolean;
  /** `GENERATED ALWAYS AS (…)`, or a view's column that cannot be written. */
  readonly computed: boolean;
  readonly hidden: boolean;
  /** Whether the database role may select it. */
  readonly readable: boolean;
}

export interface Index {
  readonly name: string;
  readonly kind: "plain" | "unique" | "exclusion";
  /** Its key columns in order, with `undefined` for an expression. */
  readonly keyColumns: readonly (Column | undefined)[];
  /** Every column that its keys or its predicate read. */
  readonly columns: readonly Column[];
  readonly expressions: readonly string[];
  readonly predicate: string | undefined;
  readonly nullsDistinct: boolean;
}

export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly Column[];
  readonly targetOid: number;
  /** As the database spells them. */
  readonly targetColumns: readonly string[];
}

/** A table or a view. */
export interface ClassDefinition {
  /** `LoanNote` for the table `loan_note`. A name that needs quotes in SQL stays as it is. */
  readonly name: string;
  /** The name that finds this class and no other: what `Object` columns hold. */
  readonly objectName: string;
  readonly oid: number;
  /** As the database spells it. */
  readonly table: string;
  /** Quoted for SQL. */
  readonly relation: string;
  readonly builtIn: boolean;
  /** Its `Object` and `ObjectID` must name a record. */
  readonly attachable: boolean;
  readonly isView: boolean;
  readonly hasRowSecurity: boolean;
  /** Whether a trigger or a rule can change or drop a row before its constraints are checked. */
  readonly hasBeforeTriggers: boolean;
  readonly hasTriggers: boolean;
  /** Other tables inherit from it, and so may hold its records, with more columns. */
  readonly hasHeirs: boolean;
  /** Present for a plain table with no trigger, rule or policy, whose primary key comes straight from a rising sequence. */
  readonly keySequenceOid: number | undefined;
  readonly columns: readonly Column[];
  readonly columnIndex: NameIndex<Column>;
  readonly primaryKey: readonly Column[];
  /** The part of the primary key that the database makes up. */
  readonly generatedKey: readonly Column[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  /** The columns that each named constraint or unique index is about. */
  readonly constraintColumns: ReadonlyMap<string, readonly Column[]>;
  readonly label: Column | undefined;
  readonly searchColumns: readonly Column[];
  /** What `Save` matches by when a call gives no other key. */
  readonly configuredKey: readonly Column[];
  /** Set to the time of an insert, and of any write, where the row gives no value. */
  readonly createdDate: Column | undefined;
  readonly updatedDate: Column | undefined;
  readonly readOnly: boolean;
  readonly rowByRow: boolean;
}

export function visibleColumns(target: ClassDefinition): Column[] {
  return target.columns.filter((column) => !column.hidden);
}

export function selectList(columns: readonly Column[]): string {
  return columns.map((column) => `t.${column.sql}`).join(", ");
}

/** Finds `Column` or `Class.Column`. */
export function findColumn(target: ClassDefinition, name: string): Column | undefined {
  const column = target.columnIndex.find(name);
  if (column) return column;
  const prefix = [target.objectName, target.name]
    .map((className) => name.split(".", className.split(".").length).join("."))
    .find((start) => [looseName(target.objectName), looseName(target.name)].includes(looseName(start)));
  return prefix === undefined ? undefined : target.columnIndex.find(name.slice(prefix.length + 1));
}

/** The refusal of a name that is neither a column nor one of `ownNames`. */
export function unknownColumn(target: ClassDefinition, name: string, ownNames: readonly string[] = []): RowgateError {
  return new RowgateError("unknown_parameter", {
    message: `${target.name} has no column ${quoteValue(name)}.`,
    hint: suggestNames(name, [...visibleColumns(target).map((column) => column.name), ...ownNames]),
  });
}

/** The foreign key that `name` stands for: `Property` for the column `PropertyID`. */
export function findReference(target: ClassDefinition, name: string): { key: ForeignKey; column: Column } | undefined {
  const column = target.columnIndex.find(`${name}ID`);
  const key = target.foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === column);
  return column && key && looseName(name) !== "" ? { key, column } : undefined;
}

/** Whether an index can find records by these columns. */
export function isIndexed(target: ClassDefinition, columns: readonly Column[]): boolean {
  return target.indexes.some(({ keyColumns: [first], predicate }) => !predicate && first && columns.includes(first));
}

/** Whether no two records can agree in these columns. */
export function isUnique(target: ClassDefinition, columns: readonly Column[]): boolean {
  return target.indexes.some(
    ({ kind, keyColumns, predicate }) =>
      kind === "unique" && !predicate && keyColumns.every((column) => column && columns.includes(column)),
  );
}
