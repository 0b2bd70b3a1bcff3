import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { link, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Session } from "../database/session.js";
import { RowgateError } from "../errors.js";

const shortestSecret = 16;
const saltBytes = 16;
const nonceBytes = 12;
const tagBytes = 16;

/** Seals text with AES-256-GCM, each time under a new key that HKDF derives from the master secret. */
export class MasterKey {
  readonly fingerprint: string;
  readonly #secret: string;

  constructor(secret: string) {
    if (secret.length < shortestSecret) {
      throw new RowgateError("bad_configuration", {
        message: `ROWGATE_SECRET has fewer than ${shortestSecret} characters.`,
        hint: generateHint,
      });
    }
    this.#secret = secret;
    this.fingerprint = this.#derive(Buffer.alloc(0), "fingerprint").toString("hex");
  }

  /** `purpose` must be given again to open it, so a sealed value cannot be moved to another entry. */
  seal(text: string, purpose: string): string {
    const [salt, nonce] = [randomBytes(saltBytes), randomBytes(nonceBytes)];
    const cipher = createCipheriv("aes-256-gcm", this.#derive(salt, "seal"), nonce).setAAD(Buffer.from(purpose));
    const sealed = Buffer.concat([cipher.update(text), cipher.final()]);
    return `v1.${Buffer.concat([salt, nonce, cipher.getAuthTag(), sealed]).toString("base64url")}`;
  }

  open(sealed: string, purpose: string): string {
    const bytes = Buffer.from(sealed.replace(/^v1\./, ""), "base64url");
    const [nonceEnd, tagEnd] = [saltBytes + nonceBytes, saltBytes + nonceBytes + tagBytes];
    try {
      const key = this.#derive(bytes.subarray(0, saltBytes), "seal");
      const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(saltBytes, nonceEnd), {
        authTagLength: tagBytes,
      });
      decipher.setAAD(Buffer.from(purpose)).setAuthTag(bytes.subarray(nonceEnd, tagEnd));
      return Buffer.concat([decipher.update(bytes.subarray(tagEnd)), decipher.final()]).toString();
    } catch {
      throw new RowgateError("bad_configuration", {
        message: `The stored secrets of ${purpose} are damaged.`,
        hint: "Save that entry again.",
      });
    }
  }

  #derive(salt: Buffer, use: string): Buffer {
    return Buffer.from(hkdfSync("sha256", this.#secret, salt, `rowgate ${use}`, 32));
  }
}

const generateHint = "Make one with: node -p \"require('crypto').randomBytes(32).toString('hex')\"";

/** Where the master secret comes from. */
export interface SecretSource {
  readonly secret?: string | undefined;
  /** The embedded server's folder, when that is the database. Only there is a secret generated. */
  readonly embeddedHome?: string | undefined;
}

/** The master key, once it has proved to be the one that this database's secrets are under. `toSeal` makes it so if none is. */
export async function masterKey(source: SecretSource, session: Session, toSeal: boolean): Promise<MasterKey> {
  const secret = source.secret ?? (source.embeddedHome && (await generatedSecret(source.embeddedHome)));
  if (!secret) {
    throw new RowgateError("bad_configuration", {
      message: "ROWGATE_SECRET is not set, and stored secrets need it.",
      hint: generateHint,
    });
  }
  const key = new MasterKey(secret);
  if (toSeal) {
    await session.query("insert into rowgate.master_key (fingerprint) values ($1) on conflict do nothing", [
      key.fingerprint,
    ]);
  }
  const [stored] = await session.query<{ fingerprint: string }>(
    `select fingerprint from rowgate.master_key ${toSeal ? "for share" : ""}`,
  );
  if (stored?.fingerprint === key.fingerprint) return key;
  throw new RowgateError("bad_configuration", {
    message: "ROWGATE_SECRET is not the one that this database's secrets were stored under.",
    hint: "Set the right one. To change it, put the old one in ROWGATE_OLD_SECRET and call ConfigurationEntry/Rekey.",
  });
}

export async function generatedSecret(home: string): Promise<string> {
  const path = join(home, "secret");
  const existing = await readFile(path, "utf8").catch(() => undefined);
  if (existing !== undefined) return existing.trim();
  // Linked into place, so that two first commands agree on one whole secret.
  const draft = `${path}.${randomBytes(6).toString("hex")}`;
  await writeFile(draft, randomBytes(32).toString("hex"), { mode: 0o600, flush: true });
  await link(draft, path).catch(() => undefined);
  await rm(draft);
  return (await readFile(path, "utf8")).trim();
}
