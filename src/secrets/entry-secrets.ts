import { requireEntry, type StoredEntry } from "../configuration/entry-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue } from "../errors.js";
import { looseName } from "../signatures/names.js";
import { masterKey } from "./master-key.js";
import { joinSecrets } from "./secret-fields.js";

export const purposeOf = (type: string, key: string): string => `${type} ${looseName(key)}`;

export async function openSecrets(
  type: string,
  entry: StoredEntry | undefined,
  context: CallContext,
): Promise<Record<string, string>> {
  if (!entry?.secrets) return {};
  return JSON.parse(await openText(entry.secrets, type, entry.key, context));
}

export async function sealText(
  text: string,
  type: string,
  key: string,
  { session, runtime }: CallContext,
): Promise<string> {
  return (await masterKey(runtime.secretSource, session, true)).seal(text, purposeOf(type, key));
}

export async function openText(
  sealed: string,
  type: string,
  key: string,
  { session, runtime }: CallContext,
): Promise<string> {
  return (await masterKey(runtime.secretSource, session, false)).open(sealed, purposeOf(type, key));
}

/** An entry's fields, ready for use, over those of any `Credential` that it names. Never show the result. */
export async function readSettings(type: string, key: string, context: CallContext): Promise<Record<string, unknown>> {
  const entry = await requireEntry(context.session, type, key);
  const { Credential, ...fields } = joinSecrets(
    entry.json ?? {},
    await openSecrets(type, entry, context),
    `The ${type} ${quoteValue(entry.key)}`,
  );
  return typeof Credential === "string"
    ? { ...(await readSettings("Credential", Credential, context)), ...fields }
    : fields;
}

/** Stores a new value for a secret that the entry has. One that comes from the environment cannot be replaced. */
export async function replaceSecret(
  type: string,
  key: string,
  path: string,
  value: string,
  context: CallContext,
): Promise<void> {
  const entry = await requireEntry(context.session, type, key);
  const secrets = await openSecrets(type, entry, context);
  if (secrets[path] === undefined || secrets[path] === value) return;
  await context.session.query(
    "update rowgate.configuration_entry set secrets = $2 where configuration_entry_id = $1 and secrets = $3",
    [entry.id, await sealText(JSON.stringify({ ...secrets, [path]: value }), type, key, context), entry.secrets],
  );
}
