import { createHash } from "node:crypto";
import type { AddressObject, Headers } from "mailparser";
import { storableText } from "../../database/sql-text.js";
import { asSentence, describeError } from "../../errors.js";
import { formatAddresses, type Mailbox } from "../addresses.js";
import type { MimeParts } from "./split-mime.js";

export interface MailedFile {
  readonly name: string;
  readonly content: Buffer;
  /** Part of the HTML body, such as a logo. */
  readonly isEmbedded: boolean;
}

/** A mail as it arrived, and what could be read of it, as text that PostgreSQL can hold. */
export interface IncomingMail {
  readonly source: Buffer;
  /** The same whenever a server sends this mail, even one that writes its MIME afresh each time. */
  readonly fingerprint: string;
  readonly files: readonly MailedFile[];
  /** Why it cannot be acted on. */
  readonly fault?: string | undefined;
  /** Absent unless the mail names exactly one. */
  readonly sender?: string | undefined;
  readonly from?: string | undefined;
  readonly to?: string | undefined;
  readonly cc?: string | undefined;
  readonly subject?: string | undefined;
  readonly text?: string | undefined;
  readonly html?: string | undefined;
  readonly internetMessageId?: string | undefined;
  readonly sentDate?: string | undefined;
}

const longestHeader = 10_000;
const longestBody = 1_000_000;
const longestFileName = 200;

/** Never fails for what a mail holds. */
export async function parseMail(source: Buffer, signal: AbortSignal): Promise<IncomingMail> {
  const { splitMime } = await import("./split-mime.js");
  try {
    return readParts(await splitMime(source, signal), source);
  } catch (error) {
    signal.throwIfAborted();
    return unparsed(source, describeError(error));
  }
}

export function unparsed(source: Buffer, reason: string): IncomingMail {
  const fault = storableText(asSentence(`It cannot be read as a mail: ${reason}`));
  return { source, fingerprint: hashOf(source), files: [], fault };
}

function readParts({ mail, attachments }: MimeParts, source: Buffer): IncomingMail {
  const { headers, headerLines } = mail;
  if (!headers || !headerLines || !["from", "to", "subject", "date", "message-id"].some((name) => headers.has(name)))
    return unparsed(source, "it has none of the usual headers");
  const authors = mailboxesOf(mail.from);
  const hasOneAuthor = authors.length === 1 && headerLines.filter(({ key }) => key === "from").length === 1;
  const sent = new Date(headerLines.find(({ key }) => key === "date")?.line.slice("date:".length) ?? "");
  return {
    source,
    fingerprint: hashOf(mail.messageId ?? source),
    fault: isCutOff(headers, source)
      ? "It ends before its last part does, so a file in it may be incomplete."
      : undefined,
    sender: hasOneAuthor ? clean(authors[0]?.address) : undefined,
    from: clean(formatAddresses(authors)),
    to: clean(formatAddresses(mailboxesOf(mail.to))),
    cc: clean(formatAddresses(mailboxesOf(mail.cc))),
    subject: clean(mail.subject),
    text: clean(mail.text, longestBody),
    html: clean(mail.html, longestBody),
    internetMessageId: clean(mail.messageId),
    sentDate: sent.getUTCFullYear() >= 1970 && sent.getUTCFullYear() <= 9999 ? sent.toISOString() : undefined,
    files: attachments.map(({ filename, content, related, contentDisposition }, index) => ({
      name: fileName(filename) || `attachment-${index + 1}`,
      content,
      isEmbedded: related === true && contentDisposition !== "attachment",
    })),
  };
}

function isCutOff(headers: Headers, source: Buffer): boolean {
  const { value, params } = Object(headers.get("content-type"));
  return /^multipart\//i.test(value) && !source.includes(`--${params?.boundary}--`);
}

function mailboxesOf(header: AddressObject | AddressObject[] | undefined): Mailbox[] {
  return [header ?? []]
    .flat()
    .flatMap(({ value }) => value.flatMap((each) => each.group ?? each))
    .flatMap(({ name, address }) => (address ? { name, address } : []));
}

/** Without folders, or characters that would hide or reorder others. A long name keeps its end, which has the extension. */
function fileName(given = ""): string {
  const name = (given.split(/[/\\]/).at(-1) ?? "").replace(/[\p{Cc}\p{Bidi_Control}]/gu, "").trim();
  return /^\.*$/.test(name) ? "" : name.slice(-longestFileName);
}

function clean(text: string | false | undefined, longest = longestHeader): string | undefined {
  return text ? storableText(text.slice(0, longest)) : undefined;
}

function hashOf(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}
