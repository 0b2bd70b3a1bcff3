import { asSentence, RowgateError } from "../../errors.js";
import type { MailAccount } from "../mail-account.js";

export interface ListedMail {
  /** The same in every connection, for as long as the mail is there. */
  readonly uniqueId: string;
  /** What this connection calls it. */
  readonly number: number;
  /** As the server reckons it. */
  readonly size: number;
  /** Marked for deletion, by a person or by a pass that was cut off. */
  readonly isDeleted?: boolean;
}

/** One signed-in connection to a POP3 or IMAP server. It throws only a RowgateError, or the reason of its signal. */
export interface RemoteMailbox {
  /** In the order of arrival. */
  list(): Promise<ListedMail[]>;
  /** The mail, byte for byte, or nothing if it has gone. Throws `limit_exceeded` past the account's limit. */
  download(mail: ListedMail): Promise<Buffer | undefined>;
  /** May take effect only at `finish`. */
  remove(mail: ListedMail): Promise<void>;
  finish(): Promise<void>;
  /** Drops the connection, at any time. */
  close(): void;
}

/** Where an account's server is, and how to reach it. */
export interface MailServer {
  readonly account: MailAccount;
  readonly port: number;
  readonly security: "None" | "Implicit" | "StartTls";
  /** For messages. */
  readonly name: string;
  /** Absent for a password. */
  readonly accessToken: string | undefined;
  readonly signal: AbortSignal;
}

/** The server has turned down the password or the token. */
export class SignInRefused extends RowgateError {}

/** A mail is held in memory, several times over while it is parsed. */
export function largestMailBytes({ MaxMegabytes = 50 }: MailAccount): number {
  return MaxMegabytes * 1024 * 1024;
}

export function tooLarge(account: MailAccount): RowgateError {
  return new RowgateError("limit_exceeded", {
    message: `It is more than ${largestMailBytes(account) / 1024 / 1024} MiB, and was left on the server.`,
    hint: "Raise the MailAccount's MaxMegabytes, or remove the mail.",
  });
}

export function timedOut({ name, account, security }: MailServer, isGreeted: boolean): RowgateError {
  return new RowgateError("service_unavailable", {
    message: `${name} did not answer within ${account.Timeout} seconds.`,
    hint: isGreeted || security === "Implicit" ? undefined : "If that port expects TLS at once, set StartTls to false.",
  });
}

export function noStartTls({ name }: MailServer): RowgateError {
  return new RowgateError("service_refused", {
    message: `${name} would not start TLS, so no credential was sent.`,
    hint: "Use its TLS port. EnableSsl: false would send everything in the clear.",
  });
}

export const signInStep = "the sign-in";

/** The response codes of POP3 and IMAP that mean "try later". */
const passingCode = /\[(IN-USE|LOGIN-DELAY|SYS\/TEMP|UNAVAILABLE|INUSE|LIMIT)\b/i;

/** A server's no. Its words are shown without any secret that it has echoed. */
export function refusal(server: MailServer, step: string, response: string, hint?: string): RowgateError {
  const { name, account, accessToken } = server;
  const secret = accessToken ?? account.Password;
  const words = (secret ? response.replaceAll(secret, "…") : response).replace(/[\w+/]{40,}=*|\p{Cc}/gu, "…");
  const message = asSentence(`${name} refused ${step}: ${words.slice(0, 300)}`);
  if (passingCode.test(response)) return new RowgateError("service_unavailable", { message, hint: "Try again later." });
  if (step !== signInStep) return new RowgateError("service_refused", { message, hint });
  return new SignInRefused("service_refused", {
    message,
    hint: `Check the MailAccount's Account and ${accessToken ? "OAuth" : "Password"}.`,
  });
}
