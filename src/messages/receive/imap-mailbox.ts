import { quoteValue } from "../../errors.js";
import { ImapClient } from "./imap-client.js";
import {
  type ListedMail,
  largestMailBytes,
  type MailServer,
  type RemoteMailbox,
  refusal,
  signInStep,
  tooLarge,
} from "./remote-mailbox.js";

const byUid = { uid: true };

export async function openImap(server: MailServer): Promise<RemoteMailbox> {
  const { account } = server;
  const { Folder = "INBOX", LeaveOnServer = false } = account;
  const client = new ImapClient(server);
  const { flow } = client;
  try {
    await client.attempt(signInStep, () => flow.connect());
    // While the lock is held, ImapFlow keeps a quiet connection alive, as it is while a large mail is being stored.
    await client.attempt(
      `the folder ${quoteValue(Folder)}`,
      () => flow.getMailboxLock(Folder, { readOnly: LeaveOnServer }),
      "Check the MailAccount's Folder.",
    );
  } catch (error) {
    client.close();
    throw error;
  }
  const { uidValidity, exists, readOnly } = flow.mailbox || {};
  // Without UIDPLUS, an expunge would take whatever anyone has marked as deleted. Mail is then only marked.
  const canExpunge = flow.capabilities.has("UIDPLUS");

  async function list(): Promise<ListedMail[]> {
    const mails = new Map<number, ListedMail>();
    if (exists === 0) return [];
    for await (const { uid, size, flags } of flow.fetch("1:*", { uid: true, size: true, flags: true })) {
      const isDeleted = flags?.has("\\Deleted") ?? false;
      // A row with no size is the server's news of a flag that someone has changed.
      if (size === undefined || (isDeleted && !canExpunge)) continue;
      mails.set(uid, { uniqueId: `${uidValidity}:${uid}`, number: uid, size, isDeleted });
    }
    client.requireOpen();
    return [...mails.values()].sort((a, b) => a.number - b.number);
  }

  async function download({ number }: ListedMail): Promise<Buffer | undefined> {
    const limit = largestMailBytes(account);
    client.requireOpen();
    const found = await flow.fetchOne(String(number), { source: { start: 0, maxLength: limit + 1 } }, byUid);
    client.requireOpen();
    if (!found) return undefined;
    if (!found.source) throw refusal(server, "to send the mail", "its reply had no content");
    if (found.source.length > limit) throw tooLarge(account);
    return found.source;
  }

  async function remove({ number }: ListedMail): Promise<void> {
    const uid = String(number);
    client.requireOpen();
    if (
      !readOnly &&
      (await (canExpunge ? flow.messageDelete(uid, byUid) : flow.messageFlagsAdd(uid, ["\\Deleted"], byUid)))
    )
      return;
    client.requireOpen();
    throw refusal(server, "to remove the mail", "it cannot be deleted", "If it is meant to stay, set LeaveOnServer.");
  }

  return {
    list: () => client.attempt("to list its mail", list),
    download: (mail) => client.attempt("to send the mail", () => download(mail)),
    remove: (mail) => client.attempt("to remove the mail", () => remove(mail)),
    // Each removal has been confirmed, so nothing hangs on this.
    finish: () => flow.logout().catch(() => undefined),
    close: client.close,
  };
}
