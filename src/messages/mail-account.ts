import type { z } from "zod";
import { checkFields } from "../configuration/entry-content.js";
import { requireEntry } from "../configuration/entry-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue } from "../errors.js";
import { accessToken } from "../outbound/oauth.js";
import { readSettings, replaceSecret } from "../secrets/entry-secrets.js";
import { mailAccountFields } from "./mail-account-fields.js";

export type MailAccount = z.output<typeof mailAccountFields> & { readonly key: string };

/** A stored account with its secrets. Never show the result. */
export async function readMailAccount(given: string, context: CallContext): Promise<MailAccount> {
  const { key } = await requireEntry(context.session, "MailAccount", given);
  const { User, ...fields } = await readSettings("MailAccount", key, context);
  const checked = checkFields(
    { Account: User, ...fields },
    mailAccountFields,
    `The MailAccount ${quoteValue(key)}`,
    false,
  );
  return { ...(checked as z.output<typeof mailAccountFields>), key };
}

/** For XOAUTH2. A refresh token that the provider replaces is stored, so this must be called outside a transaction. */
export async function mailAccessToken(
  { OAuth, key }: MailAccount,
  context: CallContext,
  refused?: string,
): Promise<string | undefined> {
  if (!OAuth) return undefined;
  const { token, refreshToken } = await accessToken(OAuth, context.caller.signal, refused);
  if (refreshToken) await replaceSecret("MailAccount", key, "OAuth.RefreshToken", refreshToken, context);
  return token;
}
