import { type ClassConfiguration, readClassConfiguration } from "../configuration/entry-store.js";
import type { Session } from "../database/session.js";
import { quoteValue, RowgateError } from "../errors.js";
import { groupBy } from "../group-by.js";
import { ambiguousName, listNames, looseName, NameIndex, suggestNames } from "../signatures/names.js";
import { builtInClasses, pascalCase } from "./built-in-classes.js";
import type { ClassDefinition } from "./class-definition.js";
import { type ClassEntry, describeClass } from "./describe-class.js";

/** Which of the user's tables are classes. */
export interface Exposure {
  readonly schemas: readonly string[];
  /** All of them when absent. */
  readonly classes?: readonly string[] | undefined;
}

const relationsSql = `
  select c.oid, n.nspname::text as schema, c.relname::text as table, c.relkind::text as kind
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where (n.nspname = any($1) or n.nspname = 'rowgate') and c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
  order by c.relname`;

const allTablesSql = `
  select table_schema::text as schema, table_name::text as table from information_schema.tables
  where table_schema not in ('pg_catalog', 'information_schema', 'rowgate', 'rowgate_jobs')`;

const builtInNames = new Set(builtInClasses.map(({ name }) => looseName(name)));

/**
 * The classes that one call, or one stretch of a run, can see. It remembers what it has read and is then dropped,
 * so a long-lived process never works from an outdated schema.
 */
export class Catalogue {
  readonly exposure: Exposure;
  readonly #session: Session;
  readonly #known: {
    entries?: readonly ClassEntry[] | undefined;
    configuration?: ClassConfiguration | undefined;
    allTables?: readonly { schema: string; table: string }[] | undefined;
    byName: Map<string, ClassEntry>;
    definitions: Map<number, ClassDefinition>;
  };

  /** Shares what `other` knows, and reads what is missing through its own session. */
  constructor(session: Session, exposure: Exposure, other?: Catalogue) {
    this.#session = session;
    this.exposure = exposure;
    this.#known = other ? other.#known : { byName: new Map(), definitions: new Map() };
  }

  /** A bare name that a built-in class has means the built-in. */
  async find(name: string): Promise<ClassDefinition | undefined> {
    const entries = await this.entries();
    const { byName } = this.#known;
    if (!byName.has(name)) {
      const bare = looseName(name).replace(/^rowgate\./, "");
      const entry =
        entries.find((each) => each.builtIn && looseName(each.name) === bare) ?? findUserEntry(entries, name);
      if (entry) byName.set(name, entry);
    }
    return this.#describe(byName.get(name));
  }

  /** The user's table of this name, even where a built-in class shares it. */
  async findUserClass(name: string): Promise<ClassDefinition | undefined> {
    return this.#describe(findUserEntry(await this.entries(), name));
  }

  async findByOid(oid: number): Promise<ClassDefinition | undefined> {
    return this.#describe((await this.entries()).find((entry) => entry.oid === oid));
  }

  async get(name: string): Promise<ClassDefinition> {
    const found = await this.find(name);
    if (found) return found;
    throw await this.unknownClass(name);
  }

  async unknownClass(name: string, otherNames: readonly string[] = []): Promise<RowgateError> {
    const entries = [...(await this.entries())].sort((a, b) => Number(!!a.builtIn) - Number(!!b.builtIn));
    const unexposed = await this.findUnexposed(name);
    return new RowgateError("unknown_class", {
      message: `There is no class ${quoteValue(name)} among the tables and views of ${listNames(this.exposure.schemas)}.`,
      hint: unexposed
        ? `There is a table ${unexposed}, which the setting "schemas" or "classes" leaves out.`
        : suggestNames(name, [...entries.map((entry) => entry.objectName), ...otherNames]),
    });
  }

  /** A table of this name that is no class, as `schema.table`. */
  async findUnexposed(name: string): Promise<string | undefined> {
    this.#known.allTables ??= await this.#session.query(allTablesSql);
    const found = this.#known.allTables.find(({ schema, table }) =>
      [table, `${schema}.${table}`].map(looseName).includes(looseName(name)),
    );
    return found && `${found.schema}.${found.table}`;
  }

  /** Drops what was read, after a table was made or changed. */
  forget(): void {
    this.#known.entries = undefined;
    this.#known.configuration = undefined;
    this.#known.allTables = undefined;
    this.#known.byName.clear();
    this.#known.definitions.clear();
  }

  async configuration(): Promise<ClassConfiguration> {
    this.#known.configuration ??= await readClassConfiguration(this.#session);
    return this.#known.configuration;
  }

  async entries(): Promise<readonly ClassEntry[]> {
    this.#known.entries ??= await this.#readEntries();
    return this.#known.entries;
  }

  async #readEntries(): Promise<ClassEntry[]> {
    type Row = Pick<ClassEntry, "oid" | "schema" | "table" | "kind">;
    const rows = await this.#session.queryPrepared<Row>("rowgate_relations", relationsSql, [this.exposure.schemas]);
    const exposed = this.exposure.classes?.map(looseName);
    const alike = groupBy(rows, (row) => looseName(`${row.schema}.${row.table}`));
    return rows.flatMap((row): ClassEntry[] => {
      if (row.schema === "rowgate") {
        const builtIn = builtInClasses.find(({ relation }) => relation === row.table);
        return builtIn ? [{ ...row, name: builtIn.name, objectName: builtIn.name, builtIn }] : [];
      }
      const qualified = `${row.schema}.${row.table}`;
      if (exposed && !exposed.includes(looseName(row.table)) && !exposed.includes(looseName(qualified))) return [];
      const isAlone = alike.get(looseName(qualified))?.length === 1;
      const name = isAlone && /^[a-z][a-z\d_]*$/.test(row.table) ? pascalCase(row.table) : row.table;
      const bare = row.schema === "public" && !builtInNames.has(looseName(row.table));
      return [{ ...row, name, objectName: bare ? name : `${row.schema}.${name}`, builtIn: undefined }];
    });
  }

  async #describe(entry: ClassEntry | undefined): Promise<ClassDefinition | undefined> {
    if (!entry) return undefined;
    const known = this.#known.definitions.get(entry.oid);
    if (known) return known;
    const names = [entry.objectName, `${entry.schema}.${entry.table}`].map(looseName);
    const configured =
      entry.builtIn ?? (await this.configuration()).Class.find(({ key }) => names.includes(looseName(key)))?.settings;
    const definition = await describeClass(this.#session, entry, configured ?? {});
    this.#known.definitions.set(entry.oid, definition);
    return definition;
  }
}

function findUserEntry(entries: readonly ClassEntry[], name: string): ClassEntry | undefined {
  const loose = looseName(name);
  const spellings = (entry: ClassEntry): string[] => [entry.table, `${entry.schema}.${entry.table}`];
  const candidates = entries.filter((entry) => !entry.builtIn && spellings(entry).map(looseName).includes(loose));
  const exact = candidates.filter((entry) => spellings(entry).includes(name));
  const matches = exact.length > 0 ? exact : candidates;
  const [first, second] = matches;
  // What `Object` columns hold must keep finding its class when another schema gains a table of that name.
  if (!second) return first;
  const byObjectName = new NameIndex(matches.map((entry) => [entry.objectName, entry] as const)).find(name);
  if (byObjectName) return byObjectName;
  const meanings = matches.map((entry) => entry.objectName);
  throw ambiguousName(name, meanings);
}
