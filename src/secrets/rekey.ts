import { z } from "zod";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import { RowgateError } from "../errors.js";
import { purposeOf } from "./entry-secrets.js";
import { generatedSecret, MasterKey } from "./master-key.js";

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
