import { RowgateError } from "../../errors.js";
import { Pop3Connection } from "./pop3-connection.js";
import {
  largestMailBytes,
  type MailServer,
  noStartTls,
  type RemoteMailbox,
  refusal,
  signInStep,
  tooLarge,
} from "./remote-mailbox.js";

/** About a million mails. */
const largestListingBytes = 64 * 1024 * 1024;

const isOk = (reply: string): boolean => reply.startsWith("+OK");

export async function openPop3(server: MailServer): Promise<RemoteMailbox> {
  const { account, accessToken } = server;
  const connection = new Pop3Connection(server);
  const requireOk = (reply: string, step: string, hint?: string): void => {
    if (!isOk(reply)) throw refusal(server, step, reply.replace(/^-ERR ?/, ""), hint);
  };

  async function signIn(): Promise<string> {
    if (!accessToken) {
      const reply = await connection.send(`USER ${account.Account}`);
      return isOk(reply) ? connection.send(`PASS ${account.Password}`) : reply;
    }
    const isChallenge = (reply: string): boolean => /^\+( |$)/.test(reply);
    const proof = Buffer.from(`user=${account.Account}\x01auth=Bearer ${accessToken}\x01\x01`).toString("base64");
    let reply = await connection.send("AUTH XOAUTH2");
    if (isChallenge(reply)) reply = await connection.send(proof);
    // A refusal comes as a second challenge, which takes an empty answer.
    return isChallenge(reply) ? connection.send("") : reply;
  }

  /** What the command says of each mail, by the mail's number. */
  async function listing(command: "UIDL" | "LIST"): Promise<Map<number, string>> {
    requireOk(await connection.send(command), command, "Without it no mail can be told from another. Use IMAP.");
    const lines = await connection.body(largestListingBytes);
    if (!lines) throw new RowgateError("limit_exceeded", { message: `${server.name} has too many mails to list.` });
    const found = lines.toString("latin1").matchAll(/^(\d+) +([^\s\0]{1,500})/gm);
    return new Map(Array.from(found, ([, number, value = ""]) => [Number(number), value]));
  }

  try {
    requireOk(await connection.open(), "the connection");
    if (server.security === "StartTls") {
      if (!isOk(await connection.send("STLS"))) throw noStartTls(server);
      await connection.secure();
    }
    requireOk(await signIn(), signInStep);
  } catch (error) {
    connection.close();
    throw error;
  }

  return {
    async list() {
      const ids = await listing("UIDL");
      const sizes = await listing("LIST");
      return Array.from(ids, ([number, uniqueId]) => ({ number, uniqueId, size: Number(sizes.get(number)) || 0 }));
    },
    async download({ number }) {
      requireOk(await connection.send(`RETR ${number}`), "to send the mail");
      const source = await connection.body(largestMailBytes(account));
      if (source) return source;
      throw tooLarge(account);
    },
    remove: async ({ number }) => requireOk(await connection.send(`DELE ${number}`), "to remove the mail"),
    finish: async () => requireOk(await connection.send("QUIT"), "to remove the mail that has been stored"),
    close: connection.close,
  };
}
