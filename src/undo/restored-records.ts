import type { ClassDefinition } from "../classes/class-definition.js";
import { stampSql } from "../classes/record-stamp.js";
import { readById } from "../classes/save/read-records.js";
import type { Session } from "../database/session.js";
import { groupBy } from "../group-by.js";
import { arrayLiteral } from "../values/array-literal.js";
import type { Reversal } from "./reversal.js";

/** Remembers each restored record that a trigger has left different from what it was, so that this passes for no edit. */
export async function noteRestored(reversals: readonly Reversal[], session: Session): Promise<void> {
  const restored = reversals.filter(({ change }) => change.earlierStamp && change.objectId);
  for (const [stamped, own] of groupBy(restored, (each) => each.stamped)) {
    const target = own[0]?.target;
    if (!target) continue;
    const earlier = new Map(own.map(({ change }) => [change.objectId, change.earlierStamp]));
    const ids = [...earlier.keys()];
    const stamps = await readById(target, stampSql(stamped), ids, session);
    await session.query(
      `insert into rowgate.restored_record (object, object_id, stamp, stands_for)
       select $1, * from unnest($2::text[], $3::bigint[], $4::bigint[]) s (id, stamp, earlier) where stamp <> earlier
       on conflict do nothing`,
      [target.objectName, ...[ids, stamps.map((row) => row?.[0]), [...earlier.values()]].map(arrayLiteral)],
    );
  }
}

/** Gives every stamp that a record counts as having, while it has `stamp`. */
export async function stampsStoodFor(
  target: ClassDefinition,
  ids: readonly string[],
  session: Session,
): Promise<(id: string, stamp: string) => Set<string>> {
  const rows = await session.query<{ id: string; stamp: string; earlier: string }>(
    `select object_id as id, stamp, stands_for as earlier from rowgate.restored_record
     where object = $1 and object_id = any($2::text[])`,
    [target.objectName, arrayLiteral(ids)],
  );
  const links = groupBy(rows, ({ id, stamp }) => `${stamp} ${id}`);
  return (id, stamp) => {
    const stamps = new Set([stamp]);
    for (const each of stamps) for (const { earlier } of links.get(`${each} ${id}`) ?? []) stamps.add(earlier);
    return stamps;
  };
}
