import { z } from "zod";
import { canRead } from "../access/principal.js";
import { recordIdSql } from "../classes/record-id.js";
import { readById } from "../classes/save/read-records.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { RowgateError } from "../errors.js";
import { requireRecordId } from "./compose/merge-record.js";

const whose = {
  Object: z.string().optional().describe("Whose inbox it is. The record that the token stands for when absent."),
  ObjectID: z.string().optional(),
};

/** SQL that is true for the recipient `r` when it is among the records in `$1` and `$2`. */
const isOwnSql = "(r.object, r.object_id) in (select * from unnest($1::text[], $2::text[]))";

/** The person, then its groups: the records of other classes that it refers to. One of its own class, such as a manager, is a person. */
async function recipientsOf(
  given: z.output<z.ZodObject<typeof whose>>,
  context: CallContext,
): Promise<[objects: string[], ids: string[]]> {
  const { caller, catalogue, session } = context;
  const { record } = caller.principal;
  const isOwn = given.Object === undefined && given.ObjectID === undefined;
  const [className, id] = isOwn ? [record?.object, record?.id] : [given.Object, given.ObjectID];
  if (!className || !id) {
    throw new RowgateError("bad_parameter", {
      message: "There is no telling whose inbox is meant.",
      hint: "Give Object and ObjectID, or use a token that stands for a record.",
    });
  }
  if (!isOwn && !canRead(caller.principal, { className: "Message", builtIn: true }))
    throw new RowgateError("not_allowed", { message: "Another's inbox needs the right to Message/Search." });
  const target = await catalogue.get(className);
  const ownId = await requireRecordId(target, id, context);
  const recipients: [string[], string[]] = [[target.objectName], [ownId]];
  for (const { targetOid, columns, targetColumns } of target.foreignKeys) {
    const group = targetOid === target.oid ? undefined : await catalogue.findByOid(targetOid);
    if (!group) continue;
    const [own] = await readById(target, columns.map(({ sql }) => `t.${sql}`).join(", "), [ownId], session);
    const joins = targetColumns.map((name, index) => `t.${group.columnIndex.find(name)?.sql} = $${index + 1}`);
    const { rows } = await session.queryText(
      `select ${recordIdSql(group)} from ${group.relation} t where ${joins.join(" and ")}`,
      own,
    );
    for (const [groupId] of rows) {
      if (!groupId) continue;
      recipients[0].push(group.objectName);
      recipients[1].push(groupId);
    }
  }
  return recipients;
}

export const inboxOperations: readonly Operation[] = [
  builtInOperation({
    name: "Message/Inbox",
    summary: "List the unread messages of a person and of its groups, the latest first.",
    effects: "read",
    parameters: z.object({
      ...whose,
      All: z.boolean().default(false).describe("Those that have been read, too."),
      RecordStart: z.int().min(0).default(0),
      DisplaySize: z.int().min(0).default(25).describe("0 is all."),
    }),
    async run({ All, RecordStart, DisplaySize, ...given }, context) {
      const { RecordCount, Items } = await context.session.queryOne<{ RecordCount: number; Items: unknown[] }>(
        `with inbox as (
           select message_id, bool_or(read_required) as required, case when every(read_date is not null) then max(read_date) end as read
           from rowgate.message_recipient r where ${isOwnSql} group by 1 having $3 or not every(read_date is not null)),
         page as (
           select message_id as "MessageID", subject as "Subject", body_text as "BodyText", body_html as "BodyHtml",
             from_address as "FromAddress", object as "Object", object_id as "ObjectID", created_date as "CreatedDate",
             required as "ReadRequired", read as "ReadDate"
           from inbox join rowgate.message using (message_id) order by 1 desc limit nullif($5, 0) offset $4)
         select (select count(*)::int from inbox) as "RecordCount", (select coalesce(json_agg(page), '[]') from page) as "Items"`,
        [...(await recipientsOf(given, context)), All, RecordStart, DisplaySize],
      );
      return { RecordCount, RecordStart, Items };
    },
  }),

  builtInOperation({
    name: "Message/Read",
    summary: "Note that a person has read a message, which counts for its groups too.",
    effects: "database",
    parameters: z.object({ ID: idParameter, ...whose }),
    async run({ ID, ...given }, context) {
      const recipients = await recipientsOf(given, context);
      const [read] = await context.session.query(
        `update rowgate.message_recipient r set read_date = coalesce(read_date, now()), read_by = case when read_date is null then $4 else read_by end
         where message_id = $3 and ${isOwnSql} returning message_id as "MessageID", to_json(read_date) as "ReadDate"`,
        [...recipients, ID, `${recipients[0][0]} ${recipients[1][0]}`],
      );
      if (read) return read;
      throw new RowgateError("not_found", { message: `Message ${ID} is not in this inbox.` });
    },
  }),
];
