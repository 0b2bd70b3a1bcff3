import { rightsOf } from "../../access/principal.js";
import { openAttachment, requireReadable } from "../../attachments/attachment-store.js";
import { requireEntry } from "../../configuration/entry-store.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { NameIndex, suggestNames } from "../../signatures/names.js";
import { type Mailbox, parseAddresses } from "../addresses.js";
import { escapeFor } from "../cell-escapes.js";
import { type MergeRecord, merge, noRecord, readMergeRecords } from "./merge-record.js";
import type { SendParameters } from "./send-parameters.js";
import { mostRecipients, type Recipient, templateRecipients } from "./template-recipients.js";

/** What is sent. */
export interface Mail {
  readonly to: readonly Mailbox[];
  readonly cc: readonly Mailbox[];
  readonly bcc: readonly Mailbox[];
  readonly subject: string;
  readonly text: string | undefined;
  readonly html: string | undefined;
  readonly attachmentIds: readonly number[];
}

export interface Composed {
  readonly mail: Mail;
  readonly about: MergeRecord;
  readonly account: string | undefined;
  /** The records among its recipients. */
  readonly readers: readonly Recipient[];
  readonly readRequired: boolean;
}

type TemplateField = "ToAddress" | "CcAddress" | "BccAddress" | "Subject" | "BodyText" | "BodyHtml";
type MessageTemplate = Record<TemplateField, string | null> & { name: string };

const templatesSql = `select message_template as name, to_address as "ToAddress", cc_address as "CcAddress",
  bcc_address as "BccAddress", subject as "Subject", body_text as "BodyText", body_html as "BodyHtml" from rowgate.message_template`;

/** Few servers take more once it is encoded. */
const mostAttachmentBytes = 25 * 1024 * 1024;

/** Composes the mails of one set. It reads with the caller's rights, whatever the file that made the calls may call. */
export class Composer {
  readonly #context: CallContext;
  readonly #records = new Map<string, Map<string, MergeRecord>>();
  readonly #sizes = new Map<number, number>();
  #templates: NameIndex<MessageTemplate> | undefined;

  constructor(context: CallContext) {
    this.#context = { ...context, restrictions: [rightsOf(context.caller.principal)] };
  }

  /** Reads, a class at a time, the records that these messages are about. */
  async load(all: readonly SendParameters[]): Promise<void> {
    for (const [name, own] of groupBy(all, (each) => each.Object)) {
      const target = name ? await this.#context.catalogue.find(name) : undefined;
      const ids = own.flatMap(({ ObjectID }) => ObjectID || []);
      if (name && target) this.#records.set(name, await readMergeRecords(target, ids, this.#context));
    }
  }

  /** Throws a `RowgateError` for a message that cannot be sent. */
  async compose(given: SendParameters): Promise<Composed> {
    const about = await this.#recordOf(given);
    const template = given.Template ? await this.#template(given.Template, about) : undefined;
    const textOf = (field: TemplateField): string | undefined =>
      given[field] || (template?.[field] ? merge(template[field], about, escapeFor(field)) : undefined);
    const readers: Recipient[] = [];
    const mailboxesOf = async (field: TemplateField): Promise<Mailbox[]> => {
      const listed = given[field] === undefined ? template?.[field] : undefined;
      const recipients = listed
        ? await templateRecipients(field, listed, about, this.#context)
        : [{ addresses: given[field] ?? "" }];
      readers.push(...recipients.filter(({ objectId }) => objectId));
      const mailboxes = recipients.flatMap(({ addresses }) => requireAddresses(field, addresses));
      return [...new Map(mailboxes.map((each) => [each.address.toLowerCase(), each])).values()];
    };
    const mail: Mail = {
      to: await mailboxesOf("ToAddress"),
      cc: await mailboxesOf("CcAddress"),
      bcc: await mailboxesOf("BccAddress"),
      subject: (textOf("Subject") ?? "").replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trim(),
      text: textOf("BodyText"),
      html: textOf("BodyHtml"),
      attachmentIds: await this.#checkAttachments(given.AttachmentID ?? []),
    };
    const count = mail.to.length + mail.cc.length + mail.bcc.length;
    // Copies alone must not pass for a mail that reached whom it was meant for.
    const hasNobody =
      count === 0 || (mail.to.length === 0 && (given.ToAddress !== undefined || Boolean(template?.ToAddress)));
    if (hasNobody || count > mostRecipients) {
      const message = hasNobody
        ? "ToAddress is blank, so the message has nobody to go to."
        : `The message has more than ${mostRecipients} recipients.`;
      throw new RowgateError("bad_value", { message, hint: hasNobody ? "Give an address." : "Use an Apply." });
    }
    return { mail, about, account: await this.#accountOf(given), readers, readRequired: given.ReadRequired ?? false };
  }

  async #recordOf({ Object: name, ObjectID }: SendParameters): Promise<MergeRecord> {
    if (!name && !ObjectID) return noRecord;
    if (!name || !ObjectID)
      throw new RowgateError("bad_value", { message: "Object and ObjectID must be given together." });
    const record = this.#records.get(name)?.get(ObjectID);
    if (record) return record;
    const target = await this.#context.catalogue.get(name);
    throw new RowgateError("not_found", {
      message: `No ${target.name} has the ID ${quoteValue(ObjectID)}.`,
      hint: "Check Object and ObjectID.",
    });
  }

  async #template(name: string, about: MergeRecord): Promise<MessageTemplate> {
    const { session, runtime } = this.#context;
    if (about.id !== undefined)
      await runtime.dispatcher.prepare({ className: about.name, operation: "Search", parameters: [] }, this.#context);
    this.#templates ??= NameIndex.of(await session.query<MessageTemplate>(templatesSql));
    const template = this.#templates.find(name);
    if (template) return template;
    throw new RowgateError("not_found", {
      message: `No MessageTemplate is called ${quoteValue(name)}.`,
      hint: suggestNames(name, this.#templates.names),
    });
  }

  async #checkAttachments(ids: readonly number[]): Promise<readonly number[]> {
    for (const id of ids) {
      if (this.#sizes.has(id)) continue;
      await requireReadable(id, this.#context);
      this.#sizes.set(id, (await openAttachment(this.#context.session, id)).size);
    }
    if (ids.reduce((sum, id) => sum + (this.#sizes.get(id) ?? 0), 0) <= mostAttachmentBytes) return ids;
    throw new RowgateError("limit_exceeded", {
      message: "The message's attachments are more than 25 MiB, which is past the limit.",
    });
  }

  async #accountOf({ MailAccount }: SendParameters): Promise<string | undefined> {
    if (!MailAccount) return undefined;
    const { key, json } = await requireEntry(this.#context.session, "MailAccount", MailAccount);
    if (json?.Type === "Smtp") return key;
    throw new RowgateError("bad_parameter", { message: `The MailAccount ${quoteValue(key)} is not of the type Smtp.` });
  }
}

function requireAddresses(field: string, text: string): Mailbox[] {
  const mailboxes = parseAddresses(text);
  if (mailboxes) return mailboxes;
  throw new RowgateError("bad_value", {
    message: `${field}: the value ${quoteValue(text)} is not a mail address.`,
    hint: "Write it as name@example.com.",
  });
}
