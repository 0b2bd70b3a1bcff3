import { z } from "zod";
import { requireEntry, type StoredEntry } from "../configuration/entry-store.js";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { looseName } from "../signatures/names.js";
import { generatedSecret, MasterKey, masterKey } from "./master-key.js";
import { joinSecrets } from "./secret-fields.js";

export const purposeOf = (type: string, key: string): string => `${type} ${looseName(key)}`;

export async function openSecrets(
  type: string,
  entry: StoredEntry | undefined,
  { session, runtime }: CallContext,
): Promise<Record<string, string>> {
  if (!entry?.secrets) return {};
  return JSON.parse(
    (await masterKey(runtime.secretSource, session, false)).open(entry.secrets, purposeOf(type, entry.key)),
  );
}

export async function sealText(
  text: string,
  type: string,
  key: string,
  { session, runtime }: CallContext,
): Promise<string> {
  return (await masterKey(runtime.secretSource, session, true)).seal(text, purposeOf(type, key));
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

export const rekey = builtInOperation({
  name: "ConfigurationEntry/Rekey",
  summary: "Seal every stored secret again, from ROWGATE_OLD_SECRET to ROWGATE_SECRET.",
  effects: "database",
  parameters: z.object({}),
  async run(_parameters, { session, runtime }) {
    const { secret, embeddedHome } = runtime.secretSource;
    const oldSecret = process.env.ROWGATE_OLD_SECRET || (embeddedHome && (await generatedSecret(embeddedHome)));
    if (!secret || !oldSecret) {
      throw new RowgateError("bad_configuration", {
        message: "Rekey needs the new secret in ROWGATE_SECRET, and the old one in ROWGATE_OLD_SECRET.",
      });
    }
    const [from, to] = [new MasterKey(oldSecret), new MasterKey(secret)];
    const [stored] = await session.query<{ fingerprint: string }>(
      "select fingerprint from rowgate.master_key for update",
    );
    if (!stored || stored.fingerprint === to.fingerprint) return { Rekeyed: 0 };
    if (stored.fingerprint !== from.fingerprint) {
      throw new RowgateError("bad_configuration", {
        message: "ROWGATE_OLD_SECRET is not the one that the secrets are stored under. Nothing was changed.",
      });
    }
    const entries = await session.query<{ id: number; type: string; key: string; secrets: string }>(
      `select configuration_entry_id as id, configuration_type as type, configuration_key as key, secrets
       from rowgate.configuration_entry where secrets is not null for update`,
    );
    for (const { id, type, key, secrets } of entries) {
      const sealed = to.seal(from.open(secrets, purposeOf(type, key)), purposeOf(type, key));
      await session.query("update rowgate.configuration_entry set secrets = $2 where configuration_entry_id = $1", [
        id,
        sealed,
      ]);
    }
    await session.query("update rowgate.master_key set fingerprint = $1", [to.fingerprint]);
    return { Rekeyed: entries.length };
  },
});
