import { openAttachment } from "../../attachments/attachment-store.js";
import { withLock } from "../../database/locks.js";
import type { Session } from "../../database/session.js";
import { storableText } from "../../database/sql-text.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { describeError, RowgateError } from "../../errors.js";
import type { ByteSource } from "../../formats/file-format.js";
import { groupBy } from "../../group-by.js";
import { formatAddresses, parseAddresses } from "../addresses.js";
import type { Mail } from "../compose/composer.js";
import { type MailAccount, readMailAccount } from "../mail-account.js";
import { defaultAccountSql, isDueSql } from "./smtp-accounts.js";
import type { Refusal, SmtpClient } from "./smtp-client.js";

/** Which mail to send: that of one run, one message, or all. */
export interface MailScope {
  readonly runId?: number;
  readonly messageId?: number;
}

interface Due {
  readonly id: number;
  readonly account: string;
  readonly mail: Mail;
  readonly recipients: string[];
  readonly internetMessageId: string;
}

const batchSize = 200;
const defaultConnections = 4;

/** 5 seconds, then three times as long each time, up to an hour. */
const nextAttemptSql = "now() + least(interval '5 seconds' * 3 ^ least(attempts, 7), interval '1 hour')";

/**
 * Tries each due mail once, until `deadline` or until the caller stops. Needs no open transaction. A mail is marked only after the server has taken
 * it, so a kill in between sends it again, under the same Message-ID.
 */
export async function deliverMail(scope: MailScope, context: CallContext, deadline = Infinity): Promise<void> {
  const { session } = context;
  const readDue = (limit: number): Promise<Due[]> =>
    session.query<Due>(
      `select o.message_id as id, coalesce(o.mail_account, ${defaultAccountSql}) as account, o.mail, o.recipients,
         m.internet_message_id as "internetMessageId"
       from rowgate.outbox o join rowgate.message m using (message_id)
       where ${isDueSql} and ($1::int is null or o.import_file_id = $1) and ($2::int is null or o.message_id = $2)
       order by o.next_attempt, o.message_id limit $3`,
      [scope.runId, scope.messageId, limit],
    );
  const startedAt = Date.now();
  while (Date.now() < deadline && !context.caller.signal.aborted && (await readDue(1)).length > 0) {
    const reachedAll = await withLock(context, "outbox", "", async () => {
      let isSound = true;
      for (const [account, due] of groupBy(await readDue(batchSize), (each) => each.account))
        isSound = (await sendThrough(account, due, context)) && isSound;
      return isSound;
    });
    if (!reachedAll && Date.now() - startedAt > 1000) return;
  }
}

/** A fault of the account holds back all its mail, and fails none. Returns whether there was no such fault. */
async function sendThrough(name: string, due: Due[], context: CallContext): Promise<boolean> {
  const { session, caller } = context;
  try {
    const account = await readMailAccount(name, context);
    const { SmtpClient } = await import("./smtp-client.js");
    const work = async (first?: SmtpClient): Promise<void> => {
      let client = first ?? (await SmtpClient.open(account, context));
      try {
        for (let next = due.shift(); next && !caller.signal.aborted; next = due.shift()) {
          if (!client.isOpen) client = await SmtpClient.open(account, context);
          await sendOne(next, account, client, session);
        }
      } finally {
        client.close();
      }
    };
    // One signs in before the others try, and the others may fail: servers limit both wrong passwords and connections.
    const first = await SmtpClient.open(account, context);
    const others = Math.min(account.Connections ?? defaultConnections, Math.ceil(due.length / 10)) - 1;
    const [main, ...rest] = await Promise.allSettled([work(first), ...Array.from({ length: others }, () => work())]);
    for (const result of rest)
      if (result.status === "rejected" && !(result.reason instanceof RowgateError)) throw result.reason;
    if (main.status === "rejected") throw main.reason;
    return true;
  } catch (error) {
    if (caller.signal.aborted) return false;
    if (!(error instanceof RowgateError)) throw error;
    await session.query(
      `with held as (
         update rowgate.outbox o set next_attempt = ${nextAttemptSql}, attempts = attempts + 1
         where o.next_attempt <= now() and coalesce(o.mail_account, ${defaultAccountSql}) = $1 returning message_id)
       update rowgate.message set error = $2 where message_id in (select message_id from held)`,
      [name, storableText(describeError(error))],
    );
    return false;
  }
}

async function sendOne(due: Due, account: MailAccount, client: SmtpClient, session: Session): Promise<void> {
  const [from = { name: "", address: "" }] = parseAddresses(account.From ?? account.Account ?? "") ?? [];
  const attachments: ByteSource[] = [];
  let refusals: Refusal[] | undefined;
  try {
    for (const id of due.mail.attachmentIds) attachments.push(await openAttachment(session, id));
  } catch (error) {
    if (!(error instanceof RowgateError)) throw error;
    refusals = due.recipients.map((address) => ({ address, isTemporary: false, reason: error.message }));
  }
  refusals ??= await client.send({ ...due, from, attachments });
  await recordAttempt(due, refusals, { from: formatAddresses([from]), account: account.key }, session);
}

/** A mail is `Sent` once any recipient has it and none is still to be tried, which they are for four days. */
async function recordAttempt(
  { id, recipients }: Due,
  refusals: readonly Refusal[],
  sender: { from: string; account: string },
  session: Session,
): Promise<void> {
  const temporary = refusals.filter(({ isTemporary }) => isTemporary);
  const error = refusals.map(({ address, reason }) => `${address}: ${reason}`).join("\n");
  await session.queryPrepared(
    "rowgate_mail_attempt",
    `with state as (
       select cardinality($2::text[]) > 0 and o.created_date > now() - interval '4 days' as waits,
         coalesce(m.sent_date, case when $3 then now() end) as sent_date
       from rowgate.outbox o join rowgate.message m using (message_id) where message_id = $1),
     kept as (
       update rowgate.outbox set attempts = attempts + 1, next_attempt = case when waits then ${nextAttemptSql} end,
         recipients = case when waits then $2 else recipients end
       from state where message_id = $1 and (waits or sent_date is null)),
     done as (delete from rowgate.outbox using state where message_id = $1 and not waits and sent_date is not null)
     update rowgate.message set sent_date = state.sent_date, error = nullif($4, ''), from_address = $5, mail_account = $6,
       status = case when waits then 'Waiting' when state.sent_date is null then 'Failed' else 'Sent' end
     from state where message_id = $1`,
    [
      id,
      temporary.map(({ address }) => address),
      refusals.length < recipients.length,
      storableText(error),
      sender.from,
      sender.account,
    ],
  );
}
