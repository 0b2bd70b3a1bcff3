import { domainToASCII } from "node:url";

export interface Mailbox {
  readonly name: string;
  readonly address: string;
}

/** What a record's address may be called, as loose names. */
export const addressColumns = ["email", "emailaddress", "mail"];

const atom = "[\\p{L}\\p{N}!#$%&'*+/=?^_`{|}~-]+";
const addressPattern = new RegExp(`^(${atom}(?:\\.${atom})*)@([\\p{L}\\p{N}][\\p{L}\\p{N}.-]*)$`, "u");
const named = /^(?:"((?:[^"\\]|\\.)*)"|([^"<>]*?))\s*<([^<>]*)>$/;
const listItem = /(?:"(?:[^"\\]|\\.)*"|[^,;])+/g;
const longestAddress = 254;
const longestList = 50_000;

/**
 * Reads `a@example.com, "Doe, Jo" <jo@example.com>`, or gives nothing if any of it is no address. Mail libraries make
 * what they can of any text, which is how a cell would add a recipient.
 */
export function parseAddresses(list: string): Mailbox[] | undefined {
  if (list.length > longestList || /\p{Cc}/u.test(list.trim())) return undefined;
  const items = (list.match(listItem) ?? []).map((item) => item.trim()).filter((item) => item !== "");
  const mailboxes = items.flatMap((item) => parseMailbox(item) ?? []);
  return mailboxes.length === items.length ? mailboxes : undefined;
}

function parseMailbox(text: string): Mailbox | undefined {
  if (text.length > 2 * longestAddress) return undefined;
  const [, quoted, bare, address = text] = named.exec(text) ?? [];
  const [, local, domain = ""] = addressPattern.exec(address.trim()) ?? [];
  const host = domainToASCII(domain);
  if (!local || address.length > longestAddress || !/^[\w-]+(\.[\w-]+)+$|^localhost$/.test(host)) return undefined;
  return { name: quoted?.replace(/\\(.)/g, "$1") ?? bare ?? "", address: `${local}@${host}` };
}

export function formatAddresses(mailboxes: readonly Mailbox[]): string {
  return mailboxes
    .map(({ name, address }) => (name ? `"${name.replace(/["\\]/g, "\\$&")}" <${address}>` : address))
    .join(", ");
}
