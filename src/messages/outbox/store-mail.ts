import { randomUUID } from "node:crypto";
import type { CallContext } from "../../dispatch/call-context.js";
import { formatAddresses } from "../addresses.js";
import type { Composed } from "../compose/composer.js";

/** Makes each mail a Message that is `Waiting` in the outbox, in the caller's transaction, and returns their IDs. */
export async function storeMail(
  all: readonly Composed[],
  domain: string,
  { session, runId }: CallContext,
): Promise<number[]> {
  if (all.length === 0) return [];
  const rows = all.map(({ mail, about, account, readers, readRequired }) => ({
    object: about.id === undefined ? null : about.name,
    object_id: about.id,
    to_address: formatAddresses(mail.to) || null,
    cc_address: formatAddresses(mail.cc) || null,
    bcc_address: formatAddresses(mail.bcc) || null,
    account,
    header: `<${randomUUID()}@${domain}>`,
    mail,
    recipients: [...new Set([...mail.to, ...mail.cc, ...mail.bcc].map(({ address }) => address))],
    readers: readers.map(({ object, objectId }) => [object, objectId]),
    read_required: readRequired,
  }));
  const stored = await session.query<{ id: number }>(
    `with given as (
       select * from rows from (json_to_recordset($1) as (object text, object_id text, to_address text, cc_address text,
         bcc_address text, account text, header text, mail json, recipients text[], readers json, read_required boolean)) with ordinality),
     made as (
       insert into rowgate.message
         (object, object_id, subject, body_text, body_html, to_address, cc_address, bcc_address, status, mail_account, internet_message_id)
       select object, object_id, nullif(mail ->> 'subject', ''), mail ->> 'text', mail ->> 'html', to_address, cc_address, bcc_address,
         'Waiting', account, header
       from given order by ordinality returning message_id, internet_message_id as header),
     queued as (
       insert into rowgate.outbox (message_id, import_file_id, mail_account, mail, recipients)
       select message_id, $2, account, mail, recipients from given join made using (header)),
     named as (
       insert into rowgate.message_recipient (message_id, object, object_id, read_required)
       select distinct message_id, reader ->> 0, reader ->> 1, read_required
       from given join made using (header), json_array_elements(readers) reader)
     select message_id as id from given join made using (header) order by ordinality`,
    [JSON.stringify(rows), runId],
  );
  return stored.map(({ id }) => id);
}
