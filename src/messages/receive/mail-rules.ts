import { isDatabaseError, isRowFault, toRowgateError } from "../../database/database-errors.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { describeError, quoteValue, RowgateError } from "../../errors.js";
import { unattendedTemplate } from "../../imports/unattended-imports.js";
import { namePattern } from "../../repositories/name-pattern.js";
import { type MailAccount, readMailAccount } from "../mail-account.js";
import { type Parent, prepareBinder } from "./bind-mail.js";
import type { IncomingMail, MailedFile } from "./parse-mail.js";
import { comparableAddresses, isListed, permittedSenders } from "./senders.js";

/** What is to become of a mail. It is stored whatever this says. */
export interface Verdict {
  readonly parent?: Parent | undefined;
  readonly imports: readonly MailedFile[];
  /** What was not done, and why. */
  readonly error?: string | undefined;
}

export interface MailRules {
  readonly account: MailAccount;
  /** The series in which its files take turns. Absent with no template. */
  readonly series: string | undefined;
  judge(mail: IncomingMail): Promise<Verdict>;
}

/** Reads an account's rules, and refuses what would fail for every mail, before any is taken. */
export async function readMailRules(accountName: string, context: CallContext): Promise<MailRules> {
  const account = await readMailAccount(accountName, context);
  requireReceiving(account);
  const { Template, Pattern, Senders, Permission } = account;
  const series = Template && (await unattendedTemplate({ Template }, context)).series;
  const permitted = Permission ? await permittedSenders(Permission, context) : undefined;
  const bind = await prepareBinder(account, context);
  const isWanted = Pattern ? namePattern(Pattern) : () => false;

  async function judge(mail: IncomingMail): Promise<Verdict> {
    if (mail.fault) return setAside(mail.fault);
    const [address, second] = comparableAddresses(mail.sender);
    const sender = second ? undefined : address;
    const who = sender ? `The sender ${quoteValue(sender)}` : "A sender who gives no single From address";
    if (permitted && !(sender && permitted.has(sender)))
      return setAside(`${who} is not a known user with the right to ${Permission}.`);

    const errors: string[] = [];
    const parent = await bind(mail).catch((error) => {
      // A query that fails whatever the mail says stops the pass, so that mail waits until it is mended.
      if (!(isDatabaseError(error) && isRowFault(error))) throw error;
      errors.push(`Its record could not be looked for. ${describeError(toRowgateError(error))}`);
      return undefined;
    });
    const wanted = mail.files.filter(({ name, isEmbedded }) => !isEmbedded && isWanted(name));
    const mayImport = !Senders || (sender !== undefined && isListed(Senders, sender));
    if (!mayImport && wanted.length > 0) errors.push(`${who} is not among the Senders, so no file was imported.`);
    return { parent, imports: mayImport ? wanted : [], error: errors.join(" ") || undefined };
  }
  return { account, series, judge };
}

export function setAside(reason: string): Verdict {
  return { imports: [], error: `${reason} It was kept, with no record and no import.` };
}

function requireReceiving({ key, Type, Account, Password, OAuth }: MailAccount): void {
  const refuse = (problem: string, hint: string): never => {
    throw new RowgateError("bad_configuration", { message: `The MailAccount ${quoteValue(key)} ${problem}.`, hint });
  };
  if (Type === "Smtp") refuse("is for sending", "Name one whose Type is Pop3 or Imap.");
  if (!Account || !(Password || OAuth)) refuse("cannot sign in", "Give it an Account, and a Password or OAuth.");
  if (/[\0\r\n]/.test(`${Account}${Password}`))
    refuse("has a line break in its Account or Password", "Save it again without.");
}
