import type { Session } from "../../database/session.js";

/** SQL for the account that sends a mail which names none: the one marked `Default`, else the oldest. */
export const defaultAccountSql = `(
  select configuration_key from rowgate.configuration_entry
  where configuration_type = 'MailAccount' and configuration_json ->> 'Type' = 'Smtp'
  order by configuration_json ->> 'Default' = 'true' desc nulls last, configuration_entry_id limit 1)`;

/** The domain of the default account's sender, for Message-IDs. Nothing when there is no account. */
export async function sendingDomain(session: Session): Promise<string | undefined> {
  const [account] = await session.query<{ sender: string | null }>(
    `select coalesce(configuration_json ->> 'From', configuration_json ->> 'Account') as sender from rowgate.configuration_entry
     where configuration_type = 'MailAccount' and configuration_key = ${defaultAccountSql}`,
  );
  return account && (/@([a-z\d.-]+)>?\s*$/i.exec(account.sender ?? "")?.[1] ?? ownDomain);
}

export const ownDomain = "rowgate.invalid";

/** SQL that is true for the outbox row `o` when it is due and an account can send it. */
export const isDueSql = `o.next_attempt <= now() and coalesce(o.mail_account, ${defaultAccountSql}) is not null`;

export async function hasDueMail(session: Session): Promise<boolean> {
  return (
    (await session.query(`select from rowgate.outbox o where ${defaultAccountSql} is not null and ${isDueSql} limit 1`))
      .length > 0
  );
}
