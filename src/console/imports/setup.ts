import type { Problem, Values } from "../api/call.js";

export interface FileColumn {
  readonly Name: string;
  readonly Type: string;
  readonly Convention: string | null;
  readonly Destination?: string | null;
  readonly Placeholder: string | null;
  readonly Suggestion: string | null;
}

/** The reply of ImportFile/Inspect, which also has each Source setting that was detected. */
export interface Inspection {
  readonly [setting: string]: unknown;
  readonly Rows: number;
  readonly Columns: readonly FileColumn[];
  readonly FirstRows: readonly (readonly (string | null)[])[];
  readonly OtherSheets?: readonly { readonly Rows: number }[];
  readonly Destinations: readonly string[];
  readonly Warnings: readonly string[];
  readonly Refusal: Problem | null;
}

/** `own` is a file that names its own tables, as a batch sheet or an import-framework document does. */
export type TargetKind = "none" | "template" | "table" | "new" | "own";

interface ColumnChoice {
  readonly column: FileColumn;
  /** Null leaves the column out. */
  readonly destination: string | null;
  /** Its header matches a destination, which it would also go to unless it is ignored. */
  readonly matchesByName: boolean;
}

/** What a person has decided about a stored file. */
export interface Setup {
  readonly kind: TargetKind;
  readonly name: string;
  readonly choices: readonly ColumnChoice[];

  readonly key: readonly FileColumn[];
  /** For a file whose columns cannot be shown. */
  readonly typedKey: string;
  readonly source: Readonly<Record<string, string>>;
}

export const blankSetup: Setup = { kind: "none", name: "", choices: [], key: [], typedKey: "", source: {} };

const choiceOf = ({ choices }: Setup, { Name }: FileColumn): ColumnChoice | undefined =>
  choices.find(({ column }) => column.Name === Name);

export function destinationOf(setup: Setup, column: FileColumn): string | null {
  const choice = choiceOf(setup, column);
  if (choice) return choice.destination;
  return setup.kind === "new" ? column.Name : (column.Destination ?? null);
}

export const isKey = ({ key }: Setup, { Name }: FileColumn): boolean => key.some((each) => each.Name === Name);

export const isDecided = (setup: Setup, column: FileColumn): boolean => choiceOf(setup, column) !== undefined;

export function withKey(setup: Setup, column: FileColumn, isPart: boolean): Setup {
  return { ...setup, key: [...setup.key.filter(({ Name }) => Name !== column.Name), ...(isPart ? [column] : [])] };
}

/** A destination has one source, so whichever of `columns` had it is left out. */
export function withDestination(
  setup: Setup,
  columns: readonly FileColumn[],
  column: FileColumn,
  destination: string | null,
): Setup {
  const rival =
    destination && columns.find((each) => each.Name !== column.Name && destinationOf(setup, each) === destination);
  const freed = rival ? withDestination(setup, columns, rival, null) : setup;
  const matchesByName = choiceOf(freed, column)?.matchesByName ?? Boolean(column.Destination);
  const others = freed.choices.filter((each) => each.column.Name !== column.Name);
  const isAsFound = setup.kind === "new" && destination !== null;
  const chosen = { ...freed, choices: isAsFound ? others : [...others, { column, destination, matchesByName }] };
  return destination === null ? withKey(chosen, column, false) : chosen;
}

const unlessEmpty = <Whole extends object>(whole: Whole): Whole | undefined =>
  Object.keys(whole).length > 0 ? whole : undefined;

/** The fields of a template that does the same. */
export function templateOf(setup: Setup) {
  const { kind, name, choices, key, typedKey, source } = setup;
  const mapped = choices.flatMap(({ column, destination }) =>
    destination ? [[destination, column.Placeholder] as const] : [],
  );
  const ignored = choices.filter(({ destination, matchesByName }) => destination === null || matchesByName);
  return {
    Class: kind === "table" || kind === "new" ? name.trim() : undefined,
    Key: typedKey.trim()
      ? typedKey.split(",")
      : unlessEmpty(key.map((column) => destinationOf(setup, column) ?? column.Name)),
    Source: unlessEmpty(Object.fromEntries(Object.entries(source).filter(([, value]) => value !== ""))),
    Map: unlessEmpty(Object.fromEntries(mapped)),
    Ignore: unlessEmpty(ignored.map(({ column }) => column.Name)),
  };
}

/** The parameters of Preview and Import. */
export function importValues(setup: Setup): Values {
  const { Class, Key, Source, Map: map, Ignore } = templateOf(setup);
  return {
    ...Source,
    Template: setup.kind === "template" ? setup.name : undefined,
    Class,
    Create: setup.kind === "new" || undefined,
    Key: Key?.join(","),
    Map: JSON.stringify(map),
    Ignore: JSON.stringify(Ignore),
  };
}

/** The parameters of Inspect. A table that is still to be made has nothing to match. */
export function inspectValues(setup: Setup): Values {
  return setup.kind === "new" ? { ...templateOf(setup).Source } : importValues(setup);
}
