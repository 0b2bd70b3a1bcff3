import type { Session } from "../../database/session.js";
import { groupBy } from "../../group-by.js";
import { arrayLiteral } from "../../values/array-literal.js";
import type { ClassDefinition } from "../class-definition.js";
import type { Draft } from "./draft.js";
import { primaryKeyValues } from "./record-key.js";

const subscriptionOf = (draft: Draft): string => `${draft.subscriber}\0${draft.subscriberId}`;

/**
 * Gives each draft the primary key that its SubscriberID stands for, and returns the drafts that got one. Those whose
 * SubscriberID an earlier draft has too go into `repeats` instead.
 */
export async function followSubscriptions(
  target: ClassDefinition,
  drafts: readonly Draft[],
  repeats: Map<Draft, number>,
  session: Session,
): Promise<Draft[]> {
  const { rows } = await session.queryText(
    `select (select o.object_id from rowgate.object_subscription o
             where o.object = $1 and o.subscriber = s.subscriber and o.subscriber_id = s.id)
     from unnest($2::text[], $3::text[]) with ordinality s (subscriber, id, place) order by s.place`,
    [target.objectName, ...subscriptionArrays(drafts)],
  );
  const earlier = new Map<string, number>();
  return drafts.filter((draft, place) => {
    const objectId = rows[place]?.[0];
    // Two SubscriberIDs can stand for one record. The match by primary key that follows counts those repeats.
    if (!objectId) {
      const count = earlier.get(subscriptionOf(draft)) ?? 0;
      earlier.set(subscriptionOf(draft), count + 1);
      if (count > 0) repeats.set(draft, count);
      return false;
    }
    draft.keyValues = primaryKeyValues(target, objectId);
    return true;
  });
}

/** Remembers which record each draft's SubscriberID now stands for, or forgets it once that record is deleted. */
export async function recordSubscriptions(
  target: ClassDefinition,
  drafts: readonly Draft[],
  session: Session,
): Promise<void> {
  const changing = drafts.filter((draft) => draft.subscriberId !== undefined && draft.id !== null && !isKnown(draft));
  const latest = [...groupBy(changing, subscriptionOf).values()].flatMap((group) => group.slice(-1));
  if (latest.length === 0) return;
  const objectIds = latest.map((draft) => (draft.outcome?.status === "Deleted" ? null : draft.id));
  await session.query(
    `with given as (select * from unnest($2::text[], $3::text[], $4::text[]) s (subscriber, id, object_id)),
     forgotten as (
       delete from rowgate.object_subscription o using given s
       where s.object_id is null and o.object = $1 and o.subscriber = s.subscriber and o.subscriber_id = s.id)
     insert into rowgate.object_subscription as o (object, subscriber, subscriber_id, object_id)
     select $1, subscriber, id, object_id from given where object_id is not null
     on conflict (object, subscriber, subscriber_id)
       do update set object_id = excluded.object_id where o.object_id <> excluded.object_id`,
    [target.objectName, ...subscriptionArrays(latest), arrayLiteral(objectIds)],
  );
}

function isKnown({ key, matched, outcome }: Draft): boolean {
  if (outcome?.status === "Failed") return true;
  return matched && key?.bySubscription === true && outcome?.status !== "Deleted";
}

function subscriptionArrays(drafts: readonly Draft[]): string[] {
  return [
    arrayLiteral(drafts.map((draft) => draft.subscriber)),
    arrayLiteral(drafts.map((draft) => draft.subscriberId)),
  ];
}
