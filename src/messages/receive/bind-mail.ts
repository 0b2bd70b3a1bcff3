import type { CallContext } from "../../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../../errors.js";
import { toRowSet } from "../../output/reply-data.js";
import { callMaker, planSignature, usedColumns } from "../../runs/call-plan.js";
import { looseName } from "../../signatures/names.js";
import { type MergeRecord, readMergeRecords } from "../compose/merge-record.js";
import type { MailAccount } from "../mail-account.js";
import type { IncomingMail } from "./parse-mail.js";
import { isBindBySubject } from "./receiving-fields.js";

export type Parent = Pick<MergeRecord, "name" | "id">;

/** Finds the record that a mail is about, or else the account's default. */
export type Binder = (mail: IncomingMail) => Promise<Parent | undefined>;

interface Match extends Parent {
  /** The subject is the record's ID or label, and not only the start of a column. */
  readonly isExact: boolean;
}

const replyMarks = /^(\s*(re|fwd?|aw|wg|sv|tr)\s*(\[\d+\])?\s*:)+/i;
const placeholders = { name: "a mail", columns: ["Subject", "FromAddress"] };

/** Throws for a class, a query or a default record that would fail for every mail. */
export async function prepareBinder(account: MailAccount, context: CallContext): Promise<Binder> {
  const { MessageStatement = "BindBySubject", SearchClasses = [], DefaultObject, DefaultObjectID = "" } = account;
  const fallback = DefaultObject ? await findRecord(DefaultObject, DefaultObjectID, context) : undefined;
  if (DefaultObject && !fallback) {
    throw new RowgateError("bad_configuration", {
      message: `No ${DefaultObject} has the ID ${quoteValue(DefaultObjectID)}, so no mail was taken.`,
      hint: "Check the MailAccount's DefaultObject and DefaultObjectID.",
    });
  }
  const signatures = isBindBySubject(MessageStatement)
    ? SearchClasses.map((className) => `${className}/SmartSearch?SmartSearch={Subject}`)
    : [MessageStatement];
  const queries: Query[] = [];
  for (const signature of signatures) queries.push(await prepareQuery(signature, context));

  return async ({ subject = "", sender = "" }) => {
    let best: Match | undefined;
    for (const query of queries) {
      const match = await query(subject.replace(replyMarks, "").trim(), sender);
      if (match?.isExact) return match;
      best ??= match;
    }
    return best ?? fallback;
  };
}

type Query = (subject: string, sender: string) => Promise<Match | undefined>;

/** The query's first row names the record: by the key of the query's class, else by `Object` and `ObjectID`. */
async function prepareQuery(signature: string, context: CallContext): Promise<Query> {
  const { dispatcher } = context.runtime;
  const plan = planSignature(signature, placeholders);
  const { operation, target } = await dispatcher.resolve(plan.shape, context);
  if (operation.effects !== "read") throw badQuery(signature, "is not a query that only reads");
  await dispatcher.prepare(plan.shape, context);
  const callFor = callMaker(plan);

  async function firstMatch(subject: string, sender: string): Promise<Match | undefined> {
    const { columns, batches } = toRowSet((await dispatcher.call(callFor([subject, sender], 1), context)) ?? [], "");
    for await (const [row] of batches) {
      if (!row) continue;
      const cell = (name = ""): string | null | undefined =>
        row[columns.findIndex((column) => looseName(column.name) === looseName(name))];
      const key = target?.primaryKey.map(({ name }) => cell(name)) ?? [];
      const hasKey = key.length > 0 && !key.includes(undefined);
      const [className, id] = hasKey
        ? [target?.objectName, key.length === 1 ? key[0] : JSON.stringify(key)]
        : [cell("Object"), cell("ObjectID")];
      if (className === undefined || id === undefined)
        throw badQuery(signature, "gives neither its class's primary key nor Object and ObjectID");
      const record = className && id ? await findRecord(className, id, context) : undefined;
      const isExact = [id, cell(target?.label?.name)].some((each) => each?.toLowerCase() === subject.toLowerCase());
      return record && { name: record.name, id: record.id, isExact };
    }
    return undefined;
  }

  return async (subject, sender) => {
    // A blank would find every record that has no value there.
    if ([...usedColumns(plan)].some((position) => ![subject, sender][position])) return undefined;
    return context.session
      .rolledBack(() => firstMatch(subject, sender))
      .catch((error) => {
        // A subject that is no number, say, matches no number.
        if (error instanceof RowgateError && ["not_found", "bad_value"].includes(error.code)) return undefined;
        throw error;
      });
  };
}

async function findRecord(className: string, id: string, context: CallContext): Promise<Parent | undefined> {
  return (await readMergeRecords(await context.catalogue.get(className), [id], context)).get(id);
}

function badQuery(signature: string, problem: string): RowgateError {
  return new RowgateError("bad_configuration", {
    message: `${quoteValue(signature)} ${problem}.`,
    hint: "Check the MailAccount's MessageStatement and SearchClasses.",
  });
}
