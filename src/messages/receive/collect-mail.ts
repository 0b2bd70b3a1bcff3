import type { CallContext } from "../../dispatch/call-context.js";
import { describeError, RowgateError } from "../../errors.js";
import type { MailRules } from "./mail-rules.js";
import { openMailbox } from "./open-mailbox.js";
import { type ListedMail, largestMailBytes, type RemoteMailbox, tooLarge } from "./remote-mailbox.js";
import { type ReceivedMessage, storedIds, storeReceived } from "./store-received.js";

export interface Collected {
  /** Each mail that was stored, oldest first. */
  Messages: ReceivedMessage[];
  /** Mail that was left on the server, or that was stored with an `Error`. */
  Problems: { Path: string; Error: string }[];
}

/** Some servers hang up on a mail that they cannot read. One that breaks this many connections is passed over. */
const triesForEachMail = 2;
/** Past this it is the link that is at fault, and later mail must not overtake. */
const mostBrokenDownloads = 5;

/** One pass over a mailbox. No transaction is open while the server is waited for, and a mail is removed only after its commit. */
export async function collectMail(rules: MailRules, context: CallContext): Promise<Collected> {
  const { account } = rules;
  const Messages: ReceivedMessage[] = [];
  /** By path, since a mail is met again on each connection. */
  const problems = new Map<string, string>();
  const brokenDownloads: string[] = [];
  let passingFault: RowgateError | undefined;
  const pathOf = ({ uniqueId }: ListedMail): string => `${account.key}/${uniqueId}`;

  /** Notes a fault of one mail, and throws any other. */
  function leave(mail: ListedMail, error: unknown): undefined {
    if (!(error instanceof RowgateError && ["service_refused", "limit_exceeded"].includes(error.code))) throw error;
    problems.set(pathOf(mail), describeError(error));
  }

  /** Returns false if the connection broke, and is worth making again. */
  async function take(mail: ListedMail, mailbox: RemoteMailbox): Promise<boolean> {
    if (mail.size > largestMailBytes(account)) leave(mail, tooLarge(account));
    if (problems.has(pathOf(mail))) return true;
    let source: Buffer | undefined;
    try {
      source = await mailbox.download(mail);
    } catch (error) {
      if (!(error instanceof RowgateError && error.code === "service_unavailable")) return leave(mail, error) ?? true;
      if (brokenDownloads.push(mail.uniqueId) > mostBrokenDownloads) throw error;
      if (brokenDownloads.filter((id) => id === mail.uniqueId).length === triesForEachMail) {
        problems.set(pathOf(mail), `${describeError(error)} The mail was left on the server.`);
        passingFault = error;
      }
      return false;
    }
    if (!source) return true;
    const message = await storeReceived(mail.uniqueId, source, rules, context);
    if (message) Messages.push(message);
    if (message?.Error) problems.set(`Message ${message.MessageID}`, message.Error);
    if (!account.LeaveOnServer) await mailbox.remove(mail).catch((error) => leave(mail, error));
    return true;
  }

  async function takeAll(mailbox: RemoteMailbox): Promise<boolean> {
    const listed = await mailbox.list();
    const ids = listed.map(({ uniqueId }) => uniqueId);
    const stored = await storedIds(context.session, account, ids);
    const fresh = listed.filter(({ uniqueId, isDeleted }) => !stored.has(uniqueId) && !isDeleted);
    // Each is read again before it is removed, in case the server has given its ID to another mail.
    const leftOver = account.LeaveOnServer ? [] : listed.filter(({ uniqueId }) => stored.has(uniqueId));
    for (const mail of [...fresh, ...leftOver]) if (!(await take(mail, mailbox))) return false;
    await mailbox.finish().catch((error) => {
      if (!(error instanceof RowgateError && error.code === "service_refused")) throw error;
      problems.set(account.key, describeError(error));
    });
    return true;
  }

  for (let isDone = false; !isDone; ) {
    const mailbox = await openMailbox(account.key, context);
    isDone = await takeAll(mailbox).finally(mailbox.close);
  }
  // With nothing else to tell, it is the fault of the whole call, which a queue then tries again.
  if (passingFault && Messages.length === 0) throw passingFault;
  return { Messages, Problems: Array.from(problems, ([Path, error]) => ({ Path, Error: error })) };
}
