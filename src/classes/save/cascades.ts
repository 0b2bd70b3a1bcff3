import type { TextRow } from "../../database/session.js";
import { Bindings } from "../../database/sql-text.js";
import type { CallContext } from "../../dispatch/call-context.js";
import type { Change } from "../../dispatch/outcome.js";
import { SetFailure } from "../../dispatch/set-failure.js";
import { arrayLiteral } from "../../values/array-literal.js";
import type { ClassDefinition } from "../class-definition.js";
import { recordIdSql } from "../record-id.js";
import { type Referrer, referrersOf } from "../referrers.js";
import type { Draft } from "./draft.js";
import { readByKey } from "./read-records.js";
import type { RecordKey } from "./record-key.js";
import { earlierStampSql, jsonObjectSql, memberSql, wholeRecordSql } from "./write-trace.js";

/** Of one row. They are kept in its audit row, and so in memory. */
export const mostCascaded = 10_000;

/** A record that a foreign key's ON DELETE will delete or clear. One that cannot be kept is an `Applied` change. */
export interface Cascaded {
  readonly target: ClassDefinition;
  readonly position: number;
  readonly change: Change;
}

/** The position of the row that leads to a record, then the record's `tableoid` and `ctid`. */
type Reached = TextRow;

/** What deleting the drafts' records will take with it, the furthest first. To be asked just before the delete. */
export async function findCascades(
  target: ClassDefinition,
  key: RecordKey,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<Cascaded[]> {
  const { session, catalogue } = context;
  const following = async (parent: ClassDefinition): Promise<Referrer[]> =>
    (await referrersOf(parent, session)).filter(({ onDelete }) => onDelete !== "refuse");
  if (drafts.length === 0 || (!target.hasHeirs && (await following(target)).length === 0)) return [];
  const places = await readByKey(target, key, "t.tableoid, t.ctid", drafts, session);
  const roots = [...places].map(([draft, place]): Reached => [String(draft.row.position), ...place]);
  const doomed = new Set(roots.map(placeOf));
  const found = new Map<string, Cascaded>();
  const cleared: [place: string, Cascaded][] = [];
  const lost = (position: string | null | undefined, object: string): void => {
    found.set(`${position} ${object}`, { target, position: Number(position), change: { status: "Applied", object } });
  };

  for (const [position, table] of target.hasHeirs ? roots : [])
    if (Number(table) !== target.oid) lost(position, `a table that inherits from ${target.table}`);

  const levels: [ClassDefinition, Reached[]][] = [[target, roots]];
  for (const [parent, reached] of levels) {
    for (const referrer of await following(parent)) {
      const child = referrer.isVisible ? await catalogue.findByOid(referrer.oid) : undefined;
      const rows = referrer.isVisible ? await readReferring(parent, reached, referrer, child, context) : reached;
      if (referrer.isVisible && found.size + cleared.length + rows.length > mostCascaded) {
        if (context.order.active) throw SetFailure.cannotCombine([]);
        return [{ target, position: 0, change: { status: "Applied", object: referrer.table } }];
      }
      const next: Reached[] = [];
      for (const row of rows) {
        const [position, , , objectId, before, earlierStamp] = row;
        const place = placeOf(row);
        const change = { object: child?.objectName, objectId, before, earlierStamp };
        if (!child || (referrer.onDelete === "clear" && objectId === null)) {
          lost(position, referrer.table);
        } else if (referrer.onDelete === "clear") {
          cleared.push([
            place,
            { target: child, position: Number(position), change: { ...change, status: "Updated" } },
          ]);
        } else if (found.has(place) || !doomed.has(place)) {
          // One that is reached twice can come back only after both of the records that it points at.
          const first = Math.min(Number(position), found.get(place)?.position ?? Infinity);
          found.delete(place);
          found.set(place, { target: child, position: first, change: { ...change, status: "Deleted" } });
          if (!doomed.has(place)) next.push(row);
          doomed.add(place);
        }
      }
      if (child && next.length > 0) levels.push([child, next]);
    }
  }
  return [...found.values(), ...cleared.flatMap(([place, each]) => (doomed.has(place) ? [] : [each]))].reverse();
}

function placeOf([, table, tuple]: Reached): string {
  return `${table}${tuple}`;
}

/** Each referring record as `Reached`, then its ID, the values that it will lose, and its stamp. */
async function readReferring(
  parent: ClassDefinition,
  reached: readonly Reached[],
  referrer: Referrer,
  child: ClassDefinition | undefined,
  context: CallContext,
): Promise<TextRow[]> {
  const bindings = new Bindings();
  const arrays = ["int", "oid", "tid"].map(
    (type, index) => `${bindings.bind(arrayLiteral(reached.map((row) => row[index])))}::${type}[]`,
  );
  const lostValues = (own: ClassDefinition): string =>
    referrer.onDelete === "cascade"
      ? wholeRecordSql(own, bindings)
      : jsonObjectSql(
          referrer.columns
            .flatMap((name) => own.columnIndex.find(name) ?? [])
            .map((column) => memberSql(column, bindings)),
        );
  const details = child ? `, ${recordIdSql(child)}, ${lostValues(child)}, ${earlierStampSql(child, context)}` : "";
  const { rows } = await context.session.queryText(
    `select s.position, t.tableoid, t.ctid ${details} from unnest(${arrays.join(", ")}) s (position, relation, tuple)
     join ${parent.relation} p on p.tableoid = s.relation and p.ctid = s.tuple
     join ${referrer.relation} t on ${referrer.joins} limit ${mostCascaded + 1}`,
    bindings.values,
  );
  return rows;
}
