import type { CallContext } from "../../dispatch/call-context.js";
import { type MailAccount, mailAccessToken, readMailAccount } from "../mail-account.js";
import { openPop3 } from "./pop3-mailbox.js";
import { type MailServer, type RemoteMailbox, SignInRefused } from "./remote-mailbox.js";

/** Names a mailbox whatever its account is called, and whichever port reaches it. */
export function mailboxLocation({ Type, Account = "", Host, Folder = "INBOX" }: MailAccount): string {
  const folder = Type === "Imap" ? `/${Folder.replace(/^inbox$/i, "INBOX")}` : "";
  return `${Type}://${Account}@${Host}`.toLowerCase() + folder;
}

/** Connects and signs in. An access token that is turned down is replaced once. Must be called outside a transaction. */
export async function openMailbox(accountKey: string, context: CallContext): Promise<RemoteMailbox> {
  for (let refused: string | undefined; ; ) {
    // Read each time, since asking for an access token can replace the refresh token.
    const account = await readMailAccount(accountKey, context);
    const accessToken = await mailAccessToken(account, context, refused);
    const open = account.Type === "Pop3" ? openPop3 : (await import("./imap-mailbox.js")).openImap;
    try {
      context.caller.signal.throwIfAborted();
      return await open({ ...addressOf(account), account, accessToken, signal: context.caller.signal });
    } catch (error) {
      if (!(error instanceof SignInRefused) || !accessToken || refused) throw error;
      refused = accessToken;
    }
  }
}

function addressOf({
  Type,
  Host,
  Port,
  EnableSsl,
  StartTls,
}: MailAccount): Pick<MailServer, "port" | "security" | "name"> {
  const [plainPort, tlsPort] = Type === "Pop3" ? [110, 995] : [143, 993];
  const port = Port ?? (EnableSsl && !StartTls ? tlsPort : plainPort);
  const secured = (StartTls ?? port === plainPort) ? "StartTls" : "Implicit";
  return { port, security: EnableSsl ? secured : "None", name: `${Host}:${port}` };
}
