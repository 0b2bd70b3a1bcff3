import { z } from "zod";
import { seesOnlyOwn } from "../access/principal.js";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import type { Change } from "../dispatch/outcome.js";
import { shownValues } from "./shown-values.js";

interface Found {
  ImportFileID: number;
  ImportFile: string;
  Kind: string;
  RunStatus: string;
  CreatedBy: string;
  CreatedDate: string;
  RowNumber: number;
  Sheet: string | null;
  Line: number;
  changes: Change[];
}

/** `$3` is how a nested change to the record is spelt in `changes`, which finds its blocks without parsing any. */
const historySql = `
  select f.import_file_id as "ImportFileID", f.import_file as "ImportFile", f.kind as "Kind", f.status as "RunStatus",
    f.created_by as "CreatedBy", to_json(f.created_date) as "CreatedDate", r.number as "RowNumber", c.sheet as "Sheet",
    r.line as "Line", coalesce(r.changes::json, json_build_array(json_build_object(
      'status', b.status, 'object', b.object, 'objectId', r.id, 'before', r.before))) as changes
  from rowgate.audit_block b
  join rowgate.chunk c using (import_file_id, first_row)
  join rowgate.import_file f using (import_file_id),
  unnest(rowgate.numbers(b.row_numbers), rowgate.numbers(b.lines), b.object_ids, b.befores, b.changes)
    r (number, line, id, before, changes)
  where b.status in ('Created', 'Updated', 'Deleted') and not f.dry_run and ($4::int is null or f.token_id = $4)
    and (b.object = $1 and b.object_ids @> array[$2] or strpos(array_to_string(b.changes, ''), $3) > 0)
    and (r.changes is null and b.object = $1 and r.id = $2 or strpos(r.changes, $3) > 0)
  order by coalesce(b.turn_id, b.audit_block_id) desc, r.number desc limit $5`;

export const recordHistory = builtInOperation({
  name: "ImportFileQueue/History",
  summary: "List the runs and source lines that wrote a record, also as a nested one, the latest first.",
  effects: "read",
  parameters: z.object({
    Object: z.string().min(1, "it is blank").describe("The record's class."),
    ObjectID: z.string().min(1, "it is blank").describe("Its ID."),
    Limit: z.int().min(1).max(1000).default(100),
  }),
  async run({ Object: className, ObjectID, Limit }, context) {
    const { session, caller, catalogue } = context;
    const { objectName } = await catalogue.get(className);
    const onlyOwn = seesOnlyOwn(caller.principal, { className: "ImportFileQueue", builtIn: true });
    const spelt = JSON.stringify({ object: objectName, objectId: ObjectID }).slice(1, -1);
    const values = [objectName, ObjectID, spelt, onlyOwn ? caller.principal.tokenId : null, Limit];
    const Items = [];
    for (const { changes, ...row } of await session.query<Found>(historySql, values)) {
      for (const { status, object, objectId, before } of changes.toReversed()) {
        if (object !== objectName || objectId !== ObjectID) continue;
        Items.push({
          ...row,
          Status: status,
          Before: JSON.parse((await shownValues(before, object, context)) ?? "null"),
        });
      }
    }
    return { RecordCount: Items.length, RecordStart: 0, Items };
  },
});
