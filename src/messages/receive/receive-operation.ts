import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { endSilentProcesses } from "../../database/heartbeat.js";
import { tryLock, unlock } from "../../database/locks.js";
import { builtInOperation } from "../../dispatch/built-in-operation.js";
import type { CallContext } from "../../dispatch/call-context.js";
import { RowgateError } from "../../errors.js";
import { reportUnattended, requireNoTransaction } from "../../imports/unattended-imports.js";
import type { Report } from "../../runs/run.js";
import { type Collected, collectMail } from "./collect-mail.js";
import { readMailRules } from "./mail-rules.js";
import { mailboxLocation } from "./open-mailbox.js";

export interface ReceiveReply extends Collected {
  /** A report for each file that is imported, oldest first. */
  Items: Report[];
}

const pollMilliseconds = 200;

export const receiveOperation = builtInOperation({
  name: "Message/Receive",
  summary: "Store each new mail of a POP3 or IMAP account as a Message, and import the files that it brings.",
  effects: "external",
  commitsItself: true,
  parameters: z.object({
    MailAccount: z.string().min(1, "it is blank").describe("A MailAccount whose Type is Pop3 or Imap."),
    Async: z.boolean().default(false).describe("Leave the imports for a worker."),
  }),
  check: ({ MailAccount }, context) => readMailRules(MailAccount, context),
  async run({ MailAccount, Async }, outer): Promise<ReceiveReply> {
    const context = { ...outer, caller: { ...outer.caller, onRunBegun: undefined } };
    requireNoTransaction("Message/Receive", context);
    const rules = await readMailRules(MailAccount, context);
    const collected = await inTurn(mailboxLocation(rules.account), context, () => collectMail(rules, context)).catch(
      (error) => {
        if (!context.caller.signal.aborted) throw error;
        throw new RowgateError("interrupted", { message: "Stopped. Mail that was not stored is still on the server." });
      },
    );
    const taken = collected.Messages.flatMap(({ ImportFileIDs }) => ImportFileIDs);
    return { Items: await reportUnattended(taken, Async ? undefined : rules.series, context), ...collected };
  },
});

/** Receivers of one mailbox take turns, which keeps its mail in order. Unlike a wait for the lock, this one can be aborted. */
async function inTurn<T>(location: string, { session, caller }: CallContext, work: () => Promise<T>): Promise<T> {
  const { id } = await session.queryOne<{ id: number }>("select hashtext($1) as id", [location]);
  while (!(await tryLock(session, "mailbox", id))) {
    await endSilentProcesses(session);
    await sleep(pollMilliseconds, undefined, { signal: caller.signal });
  }
  return work().finally(() => unlock(session, "mailbox", id));
}
