import { z } from "zod";
import { bindAttachment, storeAttachment } from "../attachments/attachment-store.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { failed, type Outcome } from "../dispatch/outcome.js";
import { problemsOf, RowgateError, resultOrProblem } from "../errors.js";
import { type Composed, Composer } from "./compose/composer.js";
import { bindSend, type SendParameters, sendParameters } from "./compose/send-parameters.js";
import { deliverMail } from "./outbox/deliver-mail.js";
import { ownDomain, sendingDomain } from "./outbox/smtp-accounts.js";
import { storeMail } from "./outbox/store-mail.js";

const noAccount = "No MailAccount of the type Smtp is stored, so messages wait in the outbox until one is.";

interface Delivery {
  MessageID: number;
  Status: string;
  Subject: string | null;
  ToAddress: string | null;
  Error: string | null;
  Warnings: string[];
}

/** A mail that cannot be composed has its error in its place. */
async function queueMail(all: readonly (SendParameters | RowgateError)[], context: CallContext): Promise<Outcome[]> {
  const composer = new Composer(context);
  await composer.load(all.filter((each): each is SendParameters => !(each instanceof RowgateError)));
  const composed: (Composed | RowgateError)[] = [];
  for (const each of all) {
    try {
      composed.push(each instanceof RowgateError ? each : await composer.compose(each));
    } catch (error) {
      if (!(error instanceof RowgateError)) throw error;
      composed.push(error);
    }
  }
  const domain = await sendingDomain(context.session);
  const sound = composed.filter((each): each is Composed => !(each instanceof RowgateError));
  const ids = (await storeMail(sound, domain ?? ownDomain, context)).reverse();
  const isTrialId = context.keeps === "preview" || undefined;
  return composed.map((each): Outcome => {
    if (each instanceof RowgateError) return failed(each);
    const after = isTrialId && JSON.stringify(shownInPreview(each));
    return {
      status: "Applied",
      object: "Message",
      objectId: String(ids.pop()),
      isTrialId,
      after,
      warning: domain ? undefined : noAccount,
    };
  });
}

function shownInPreview({ mail }: Composed): Record<string, string | undefined> {
  const listed = (mailboxes: Composed["mail"]["to"]): string | undefined =>
    mailboxes.map(({ address }) => address).join(", ") || undefined;
  return {
    ToAddress: listed(mail.to),
    CcAddress: listed(mail.cc),
    BccAddress: listed(mail.bcc),
    Subject: mail.subject,
    BodyText: mail.text,
    BodyHtml: mail.html,
  };
}

async function deliveryOf(id: number, { session }: CallContext): Promise<Delivery> {
  const delivery = await session.queryOne<Omit<Delivery, "Warnings">>(
    `select message_id as "MessageID", status as "Status", subject as "Subject", to_address as "ToAddress", error as "Error"
     from rowgate.message where message_id = $1`,
    [id],
  );
  return { ...delivery, Warnings: (await sendingDomain(session)) ? [] : [noAccount] };
}

/** A caller on this machine may have no worker. */
async function sendAtOnce(reply: unknown, context: CallContext): Promise<unknown> {
  const { MessageID } = reply as Delivery;
  if (!context.caller.isLocal) return reply;
  await deliverMail({ messageId: MessageID }, context);
  return deliveryOf(MessageID, context);
}

/** Its effects are the database's: the mail leaves only after the commit, so a preview can compose it and still send none. */
const send: Operation = {
  className: "Message",
  name: "Send",
  summary: "Put a mail in the outbox, from which it is sent once the call or the row has committed.",
  effects: "database",
  takesFile: true,
  parameters: sendParameters,
  parameterNames: Object.keys(sendParameters.shape),
  afterCommit: sendAtOnce,
  async prepare(shape) {
    const parse = bindSend(shape);
    return {
      runMany: (rows, context) =>
        queueMail(
          rows.map(({ values }) => resultOrProblem(() => parse(values))),
          context,
        ),
      check: async (values) => problemsOf(() => parse(values)),
      async run(values, context) {
        const { session, caller } = context;
        const given = parse(values);
        const upload = caller.upload && (await storeAttachment(session, caller.upload, caller));
        const [outcome] = await queueMail(
          [{ ...given, AttachmentID: [...(given.AttachmentID ?? []), ...(upload ? [upload] : [])] }],
          context,
        );
        if (outcome?.error) throw outcome.error;
        if (upload) await bindAttachment(session, upload, "Message", outcome?.objectId);
        return deliveryOf(Number(outcome?.objectId), context);
      },
    };
  },
};

const retry = builtInOperation({
  name: "Message/Retry",
  summary: "Try again, now, to send a Message that has Failed or is Waiting.",
  effects: "database",
  afterCommit: sendAtOnce,
  parameters: z.object({ ID: idParameter }),
  async run({ ID }, context) {
    const { rowCount } = await context.session.queryText(
      `with due as (update rowgate.outbox set next_attempt = now(), attempts = 0, created_date = now() where message_id = $1 returning message_id)
       update rowgate.message set status = 'Waiting' where message_id in (select message_id from due)`,
      [ID],
    );
    if (rowCount) return deliveryOf(ID, context);
    throw new RowgateError("wrong_status", {
      message: `Message ${ID} is not in the outbox.`,
      hint: "Only one that has Failed or is Waiting can be retried.",
    });
  },
});

export const sendOperations: readonly Operation[] = [send, retry];
