import type { Session } from "../database/session.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { ServiceSettings } from "../services/service-fields.js";
import { looseName, suggestNames } from "../signatures/names.js";
import type { StoredDocuments } from "../transforms/stored-documents.js";
import type { ClassSettings, FilterSettings, StatementSettings } from "./entry-types.js";

export interface Entry<Settings> {
  readonly key: string;
  readonly settings: Settings;
}

/** The entries that say what classes can do. */
export interface ClassConfiguration {
  readonly Class: readonly Entry<ClassSettings>[];
  readonly Statement: readonly Entry<StatementSettings>[];
  readonly Filter: readonly Entry<FilterSettings>[];
  readonly Service: readonly Entry<ServiceSettings>[];
}

export async function readClassConfiguration(session: Session): Promise<ClassConfiguration> {
  const rows = await session.queryPrepared<{ type: string; entries: never[] }>(
    "rowgate_configuration",
    `select configuration_type as type,
       json_agg(json_build_object('key', configuration_key, 'settings', configuration_json) order by configuration_key) as entries
     from rowgate.configuration_entry where configuration_type in ('Class', 'Statement', 'Filter', 'Service') group by 1`,
    [],
  );
  return {
    Class: [],
    Statement: [],
    Filter: [],
    Service: [],
    ...Object.fromEntries(rows.map(({ type, entries }) => [type, entries])),
  };
}

/** `Loan/HighRisk` as its class and its name. */
export function splitEntryKey(key: string): { className: string; name: string } {
  const [className = "", name = "", extra] = key.split("/").map((part) => part.trim());
  if (className !== "" && name !== "" && extra === undefined) return { className, name };
  throw new RowgateError("bad_configuration", {
    message: `The ConfigurationKey ${quoteValue(key)} does not name a class.`,
    hint: "Write Class/Name, as in Contact/NoEmail.",
  });
}

export interface StoredEntry {
  readonly id: number;
  readonly key: string;
  readonly xml: string | null;
  readonly json: Record<string, unknown> | null;
  readonly secrets: string | null;
}

export async function findEntry(session: Session, type: string, key: string): Promise<StoredEntry | undefined> {
  const found = (await entryKeys(session, type)).find((each) => looseName(each) === looseName(key));
  if (found === undefined) return undefined;
  const [entry] = await session.query<StoredEntry>(
    `select configuration_entry_id as id, configuration_key as key, configuration_xml as xml, configuration_json as json, secrets
     from rowgate.configuration_entry where configuration_type = $1 and configuration_key = $2`,
    [type, found],
  );
  return entry;
}

export async function requireEntry(session: Session, type: string, key: string): Promise<StoredEntry> {
  const entry = await findEntry(session, type, key);
  if (entry) return entry;
  const known = await entryKeys(session, type);
  throw new RowgateError("not_found", {
    message: `No ${type} is stored as ${quoteValue(key)}.`,
    hint: known.length > 0 ? suggestNames(key, known) : `Store one as a ConfigurationEntry of the type ${type}.`,
  });
}

export async function findEntryName(session: Session, id: number): Promise<{ type: string; key: string } | undefined> {
  const [found] = await session.query<{ type: string; key: string }>(
    `select configuration_type as type, configuration_key as key
     from rowgate.configuration_entry where configuration_entry_id = $1`,
    [id],
  );
  return found;
}

/** Returns the entry's ID. An update's `key` must be spelt as it is stored. */
export async function writeEntry(
  session: Session,
  action: "insert" | "update",
  type: string,
  { key, xml, json, secrets }: Omit<StoredEntry, "id">,
): Promise<number> {
  const { id } = await session.queryOne<{ id: number }>(
    action === "update"
      ? `update rowgate.configuration_entry set configuration_xml = $3, configuration_json = $4, secrets = $5
         where configuration_type = $1 and configuration_key = $2 returning configuration_entry_id as id`
      : `insert into rowgate.configuration_entry (configuration_type, configuration_key, configuration_xml, configuration_json, secrets)
         values ($1, $2, $3, $4, $5) returning configuration_entry_id as id`,
    [type, key, xml, json, secrets],
  );
  return id;
}

async function entryKeys(session: Session, type: string): Promise<string[]> {
  const sql =
    "select configuration_key as key from rowgate.configuration_entry where configuration_type = $1 order by 1";
  return (await session.query<{ key: string }>(sql, [type])).map(({ key }) => key);
}

/** Stylesheets or schemas by name: those that came with a template's file, and then those that are stored. */
export function storedDocuments(
  session: Session,
  type: "Transform" | "Schema",
  own: Readonly<Record<string, string>> = {},
): StoredDocuments {
  return {
    read: async (name) =>
      Object.hasOwn(own, name) ? own[name] : ((await findEntry(session, type, name))?.xml ?? undefined),
  };
}
