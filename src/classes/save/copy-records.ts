import type { CallContext } from "../../dispatch/call-context.js";
import { SetFailure } from "../../dispatch/set-failure.js";
import type { ClassDefinition, Column } from "../class-definition.js";
import type { Draft } from "./draft.js";
import { newStampSql } from "./write-trace.js";

/** Below this, COPY's extra round trip costs more than it saves. */
const fewestRows = 100;
const leastBigint = "-9223372036854775808";

/** Whether COPY, which can neither return anything nor take a default for some rows only, can insert these drafts. */
export function canCopy(target: ClassDefinition, drafts: readonly Draft[], columns: readonly Column[]): boolean {
  return (
    target.keySequenceOid !== undefined &&
    drafts.length >= fewestRows &&
    columns.length > 0 &&
    !columns.some((column) => target.primaryKey.includes(column))
  );
}

/**
 * Inserts in two thirds of the time of an INSERT. The new records are then read back from the end of the primary key:
 * they are those that the same command wrote, and their IDs rise in the order in which they went in.
 */
export async function copyRecords(
  target: ClassDefinition,
  drafts: readonly Draft[],
  columns: readonly Column[],
  context: CallContext,
): Promise<void> {
  const key = `t.${target.primaryKey[0]?.sql}`;
  const sequence = `${target.keySequenceOid}::regclass`;
  const lastId = `(select currval(${sequence}))`;
  const ofLast = (column: string): string =>
    `(select ${column} from only ${target.relation} t where ${key} = ${lastId})`;
  const [idList, stampList] = await context.session.copy(
    `select set_config('rowgate.id_before', coalesce(pg_sequence_last_value(${sequence}), ${leastBigint})::text, true);
     copy ${target.relation} (${columns.map((column) => column.sql).join(", ")}) from stdin`,
    copyText(drafts, columns),
    `select string_agg(id::text, ','), string_agg(stamp::text, ',') from (
       select ${key} as id, ${newStampSql(target, context)} as stamp, t.xmin, t.cmin from only ${target.relation} t
       where ${key} > (select current_setting('rowgate.id_before')::bigint) and ${key} <= ${lastId} order by 1 offset 0) t
     where xmin = ${ofLast("xmin")} and cmin = ${ofLast("cmin")}`,
  );
  const ids = idList?.split(",") ?? [];
  const stamps = stampList?.split(",") ?? [];
  if (ids.length !== drafts.length) throw SetFailure.cannotCombine([]);
  drafts.forEach((draft, place) => {
    draft.id = ids[place] ?? null;
    draft.outcome = { status: "Created", object: target.objectName, objectId: draft.id, stamp: stamps[place] };
  });
}

const special = /[\\\t\n\r]/;
const escapes: Readonly<Record<string, string>> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

function copyText(drafts: readonly Draft[], columns: readonly Column[]): Buffer {
  const fields: string[] = new Array(columns.length).fill("");
  const lines = drafts.map(({ values }) => {
    let place = 0;
    for (const { position } of columns) fields[place++] = copyField(values[position]);
    return fields.join("\t");
  });
  lines.push("");
  return Buffer.from(lines.join("\n"));
}

function copyField(value: string | null | undefined): string {
  if (value === null || value === undefined) return "\\N";
  return special.test(value) ? value.replace(/[\\\t\n\r]/g, (character) => escapes[character] ?? "") : value;
}
