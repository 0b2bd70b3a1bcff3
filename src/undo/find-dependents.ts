import { builtInClasses } from "../classes/built-in-classes.js";
import type { ClassDefinition } from "../classes/class-definition.js";
import { recordIdSql } from "../classes/record-id.js";
import { referrersOf } from "../classes/referrers.js";
import type { Draft } from "../classes/save/draft.js";
import { stageByKey } from "../classes/save/staged-rows.js";
import type { Session } from "../database/session.js";
import { undoKeyOf } from "./reversal.js";

/** An Attachment's bytes are part of it. */
const ownParts = ["only rowgate.attachment_block"];

/**
 * Says, for each record that must not be deleted, what depends on it: by a foreign key, whatever its ON DELETE, or as an
 * attached Message or Attachment. The records must be locked. They do not count as depending on each other.
 */
export async function findDependents(
  target: ClassDefinition,
  drafts: readonly Draft[],
  session: Session,
): Promise<Map<Draft, string>> {
  const referrers = (await referrersOf(target, session)).filter(({ relation }) => !ownParts.includes(relation));
  const unseen = referrers.find(({ isVisible, onDelete }) => !isVisible && onDelete !== "refuse");
  if (unseen) {
    const reason = `records of ${unseen.table}, which this database role cannot all see, may depend on it`;
    return new Map(drafts.map((draft) => [draft, reason]));
  }
  const attachable = target.primaryKey.length > 0 ? builtInClasses.filter((each) => each.attachable) : [];
  const visible = referrers.filter(({ isVisible }) => isVisible);
  const names = [...visible.map(({ table }) => table), ...attachable.map(({ name }) => name)];
  const dependents = new Map<Draft, string>();
  if (names.length === 0) return dependents;

  for (const { drafts: group, staged, joins } of stageByKey(target, undoKeyOf(target), drafts)) {
    const object = attachable.length > 0 ? staged.bindings.bind(target.objectName) : "";
    const isNotGoing = "(t.tableoid, t.ctid) not in (select rowgate_table, rowgate_tuple from going)";
    const conditions = [
      ...visible.map(
        (each) => `${each.relation} t where ${each.joins} ${each.oid === target.oid ? `and ${isNotGoing}` : ""}`,
      ),
      ...attachable.map(
        ({ relation }) => `rowgate.${relation} t where t.object = ${object} and t.object_id = p.rowgate_id`,
      ),
    ];
    const { rows } = await session.queryText(
      `with going as materialized (
         select t.*, ${staged.place()}, ${recordIdSql(target)} as rowgate_id, t.tableoid as rowgate_table, t.ctid as rowgate_tuple
         from ${staged.sql} join ${target.relation} t on ${joins})
       ${conditions.map((each, index) => `select rowgate_place, ${index} from going p where exists (select from ${each})`).join(" union all ")}`,
      staged.bindings.values,
    );
    for (const [place, index] of rows) {
      const draft = group[Number(place)];
      if (draft) dependents.set(draft, `a record of ${names[Number(index)]} now depends on it`);
    }
  }
  return dependents;
}
