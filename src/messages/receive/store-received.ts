import { bindAttachment, storeAttachment } from "../../attachments/attachment-store.js";
import { isDatabaseError, isRowFault } from "../../database/database-errors.js";
import type { Session } from "../../database/session.js";
import { storableText } from "../../database/sql-text.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { blocksOf, bufferSource } from "../../formats/byte-source.js";
import { queueUnattended } from "../../imports/unattended-imports.js";
import type { MailAccount } from "../mail-account.js";
import type { Parent } from "./bind-mail.js";
import { type MailRules, setAside, type Verdict } from "./mail-rules.js";
import { mailboxLocation } from "./open-mailbox.js";
import { type IncomingMail, parseMail, unparsed } from "./parse-mail.js";

export interface ReceivedMessage {
  MessageID: number;
  FromAddress: string | null;
  Subject: string | null;
  Object: string | null;
  ObjectID: string | null;
  /** Of its files, without its source. */
  AttachmentIDs: number[];
  ImportFileIDs: number[];
  Error: string | null;
}

/** Those of these unique IDs under which a mail has been stored. */
export async function storedIds(session: Session, account: MailAccount, ids: readonly string[]): Promise<Set<string>> {
  const rows = await session.query<{ id: string }>(
    "select unique_id as id from rowgate.received_mail where mailbox = $1 and unique_id = any($2)",
    [mailboxLocation(account), ids],
  );
  return new Set(rows.map(({ id }) => id));
}

/** Commits a mail's Message, files and ImportFiles together. Returns nothing for a mail that had been stored. */
export async function storeReceived(
  uniqueId: string,
  source: Buffer,
  { account, judge }: MailRules,
  context: CallContext,
): Promise<ReceivedMessage | undefined> {
  const { session } = context;
  const mail = await parseMail(source, context.caller.signal);
  const identity = [mailboxLocation(account), uniqueId, mail.fingerprint];
  const store = (what: IncomingMail, decide: () => Promise<Verdict>): Promise<ReceivedMessage | undefined> =>
    session.atomically(async () => {
      const claimed = await session.query(
        "insert into rowgate.received_mail values ($1, $2, $3) on conflict do nothing returning true",
        identity,
      );
      if (claimed.length === 0) return undefined;
      const message = await insertMessage(what, await decide(), account, context);
      await session.query(
        "update rowgate.received_mail set message_id = $4 where (mailbox, unique_id, fingerprint) = ($1, $2, $3)",
        [...identity, message.MessageID],
      );
      return message;
    });

  return store(mail, () => judge(mail)).catch((error) => {
    // Such as a character that the database's encoding lacks.
    if (!(isDatabaseError(error) && isRowFault(error))) throw error;
    return store(unparsed(source, error.message), async () => setAside(`PostgreSQL refused it: ${error.message}.`));
  });
}

async function insertMessage(
  mail: IncomingMail,
  { parent, imports, error }: Verdict,
  { key, Template, Duplicates: duplicates = "Last", BindAttachmentsToMessage }: MailAccount,
  context: CallContext,
): Promise<ReceivedMessage> {
  const { subject, text, html, from, to, cc, internetMessageId, sentDate } = mail;
  const { Error: storedError, ...message } = await context.session.queryOne<
    Omit<ReceivedMessage, "AttachmentIDs" | "ImportFileIDs">
  >(
    `insert into rowgate.message (status, mail_account, object, object_id, error,
       subject, body_text, body_html, from_address, to_address, cc_address, internet_message_id, sent_date)
     values ('Received', $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
     returning message_id as "MessageID", from_address as "FromAddress", subject as "Subject", object as "Object",
       object_id as "ObjectID", error as "Error"`,
    [
      key,
      parent?.name,
      parent?.id,
      error && storableText(error),
      subject,
      text,
      html,
      from,
      to,
      cc,
      internetMessageId,
      sentDate,
    ],
  );
  const itself = { name: "Message", id: String(message.MessageID) };
  await attach(`message-${itself.id}.eml`, mail.source, itself, context);

  const AttachmentIDs: number[] = [];
  const ImportFileIDs: number[] = [];
  for (const file of mail.files) {
    const owner = parent && !BindAttachmentsToMessage && !file.isEmbedded ? parent : itself;
    const AttachmentID = await attach(file.name, file.content, owner, context);
    AttachmentIDs.push(AttachmentID);
    if (!imports.includes(file)) continue;
    const origin = { location: `Message ${itself.id}`, duplicates };
    ImportFileIDs.push(await queueUnattended({ Template, AttachmentID }, origin, context));
  }
  return { ...message, AttachmentIDs, ImportFileIDs, Error: storedError };
}

async function attach(name: string, bytes: Buffer, owner: Parent, { session, caller }: CallContext): Promise<number> {
  const content = blocksOf(bufferSource(name, bytes));
  const id = await storeAttachment(session, { name, content }, { ...caller, onProgress: undefined });
  await bindAttachment(session, id, owner.name, owner.id);
  return id;
}
