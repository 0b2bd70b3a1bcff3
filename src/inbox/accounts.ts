import type { ParsedKey } from "ssh2";
import { checkFields } from "../configuration/entry-content.js";
import { findEntry, requireEntry } from "../configuration/entry-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import { unattendedTemplate } from "../imports/unattended-imports.js";
import { requireStored, splitPlace } from "../repositories/file-objects.js";
import { readSettings } from "../secrets/entry-secrets.js";
import { isEnvironmentReference } from "../secrets/secret-fields.js";
import { type AccountSettings, mountsOf, sftpAccountFields } from "./account-fields.js";

/** Never show it: `settings` holds the password. */
export interface Account {
  /** Its entry's, so that a later account of the same name has none of its files. */
  readonly id: number;
  readonly name: string;
  readonly settings: AccountSettings;
}

export async function findAccount(name: string, context: CallContext): Promise<Account | undefined> {
  const entry = await findEntry(context.session, "SftpAccount", name);
  if (!entry) return undefined;
  const fields = await readSettings("SftpAccount", entry.key, context);
  const settings = checkFields(fields, sftpAccountFields, `The SftpAccount ${quoteValue(entry.key)}`, false);
  return { id: entry.id, name: entry.key, settings };
}

export async function publicKeysOf({ PublicKeys = [] }: AccountSettings): Promise<ParsedKey[]> {
  const { utils } = (await import("ssh2")).default;
  const lines = PublicKeys.flatMap((each) => each.split("\n")).map((line) => line.trim());
  return lines
    .filter((line) => line !== "" && !line.startsWith("#") && !isEnvironmentReference(line))
    .map((line, index) => {
      const key = utils.parseKey(line);
      if (!(key instanceof Error) && !key.isPrivateKey()) return key;
      throw new RowgateError("bad_configuration", {
        message: `PublicKeys: line ${index + 1} is not a public key.`,
        hint: "Give the content of a .pub file, which starts with ssh-ed25519, ssh-rsa or ecdsa-.",
      });
    });
}

/** Refuses what would fail for every upload. */
export async function checkAccount(key: string, context: CallContext): Promise<void> {
  const stored = (await requireEntry(context.session, "SftpAccount", key)).json;
  const settings: AccountSettings = checkFields(stored, sftpAccountFields, `The SftpAccount ${quoteValue(key)}`, true);
  await publicKeysOf({ PublicKeys: settings.PublicKeys && [settings.PublicKeys].flat() });
  const plain = { ...context, caller: { ...context.caller, template: undefined } };
  for (const { Template, FileObject } of mountsOf(settings)) {
    if (Template) await unattendedTemplate({ Template }, plain);
    if (FileObject) await requireStored({ FileObject: splitPlace(FileObject).name }, plain);
  }
}
