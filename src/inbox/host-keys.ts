import { createHash } from "node:crypto";
import ssh2 from "ssh2";
import { findEntry } from "../configuration/entry-store.js";
import { lockForTransaction } from "../database/locks.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { readSettings } from "../secrets/entry-secrets.js";
import { callOf } from "../signatures/call.js";

const { generateKeyPairSync, parseKey } = ssh2.utils;

/** By the Credential that keeps each. Many older clients know only RSA. */
const generators = {
  SftpHostKey: () => generateKeyPairSync("ed25519").private,
  SftpHostKeyRsa: () => generateKeyPairSync("rsa", { bits: 3072 }).private,
};

export interface HostKey {
  readonly key: string;
  readonly passphrase?: string;
  /** As `ssh-keygen -l` shows it, after the key's type. */
  readonly fingerprint: string;
}

/** Made at the first start and kept in the database, so that every server of it shows the same keys. */
export function hostKeys(context: CallContext): Promise<HostKey[]> {
  const { session, runtime } = context;
  return session.atomically(async () => {
    await lockForTransaction(session, "classKeys", "ConfigurationEntry");
    const keys: HostKey[] = [];
    for (const [name, generate] of Object.entries(generators)) {
      if (!(await findEntry(session, "Credential", name))) {
        const fields = {
          ConfigurationType: "Credential",
          ConfigurationKey: name,
          ConfigurationJson: JSON.stringify({ PrivateKey: soundKey(generate) }),
        };
        await runtime.dispatcher.call(callOf("ConfigurationEntry", "Save", fields), context);
      }
      const { PrivateKey, Passphrase } = await readSettings("Credential", name, context);
      const [key, passphrase] = [String(PrivateKey), Passphrase ? String(Passphrase) : undefined];
      const parsed = parseKey(key, passphrase);
      if (parsed instanceof Error || !parsed.isPrivateKey())
        throw new RowgateError("bad_configuration", {
          message: `The Credential ${name} has no PrivateKey that can be read.`,
          hint: "Correct it, or delete it to have a new key made.",
        });
      const digest = createHash("sha256").update(parsed.getPublicSSH()).digest("base64").replace(/=+$/, "");
      keys.push({ key, passphrase, fingerprint: `${parsed.type} SHA256:${digest}` });
    }
    return keys;
  });
}

/** ssh2 cannot read back an Ed25519 key of its own whose public half starts with a zero byte. */
function soundKey(generate: () => string): string {
  const key = generate();
  return parseKey(key) instanceof Error ? soundKey(generate) : key;
}
