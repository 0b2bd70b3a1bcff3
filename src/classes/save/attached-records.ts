import type { CallContext } from "../../dispatch/call-context.js";
import { failed } from "../../dispatch/outcome.js";
import { problemsOf, quoteValue, RowgateError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import type { ClassDefinition } from "../class-definition.js";
import { parameterConverter } from "../convert-value.js";
import { recordIdSql, splitRecordId } from "../record-id.js";
import { createDraft, type Draft } from "./draft.js";
import { primaryKeyOf } from "./record-key.js";
import { stageByKey } from "./staged-rows.js";

/** Checks that `Object` and `ObjectID` name a record, and spells both as searches will. */
export async function resolveAttachedRecords(
  target: ClassDefinition,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const objectAt = target.columnIndex.find("Object")?.position ?? -1;
  const idAt = target.columnIndex.find("ObjectID")?.position ?? -1;
  for (const [name, group] of groupBy(drafts, ({ values }) => values[objectAt])) {
    const withId = group.filter(({ values }) => values[idAt]);
    if (!name) {
      for (const draft of withId)
        draft.outcome = failed(
          new RowgateError("bad_value", {
            message: "ObjectID is given without Object.",
            hint: "Name its class in Object.",
          }),
        );
      continue;
    }
    const owner = await context.catalogue.find(name);
    for (const draft of group) {
      if (owner) draft.values[objectAt] = owner.objectName;
      else draft.outcome = failed(await context.catalogue.unknownClass(name));
    }
    if (owner) await resolveIds(owner, withId, idAt, context);
  }
}

async function resolveIds(
  owner: ClassDefinition,
  drafts: readonly Draft[],
  idAt: number,
  { session, order }: CallContext,
): Promise<void> {
  const converters = owner.primaryKey.map(({ type }) =>
    parameterConverter({ name: "ObjectID", comparison: "=" }, type),
  );
  const probes = new Map<Draft, Draft>();
  for (const draft of drafts) {
    const probe = createDraft(draft.row, owner.columns.length);
    const [problem] = problemsOf(() => {
      const parts = splitRecordId(owner, draft.values[idAt] ?? "");
      for (const [index, { position }] of owner.primaryKey.entries())
        probe.values[position] = converters[index]?.(parts[index]);
    });
    if (problem) draft.outcome = failed(problem);
    else probes.set(probe, draft);
  }
  if (probes.size === 0) return;
  const missing: number[] = [];
  for (const { drafts: group, staged, joins, keyValues } of stageByKey(owner, primaryKeyOf(owner), [
    ...probes.keys(),
  ])) {
    const isSpeltAlike =
      owner.primaryKey.length === 1 && owner.primaryKey[0]?.type.kind === "integer" && keyValues.length > 0;
    // The converter spells an integer as PostgreSQL does, so only those that are missing need come back.
    const { rows } = await session.queryText(
      `select ${staged.place()}, t.rowgate_id from ${staged.sql}
       left join (select *, ${recordIdSql(owner)} as rowgate_id from ${owner.relation} t) t on ${joins}
       ${isSpeltAlike ? `where t.${owner.primaryKey[0]?.sql} is null` : ""}`,
      staged.bindings.values,
    );
    const ids = new Map(rows.map(([place, id]) => [Number(place), id]));
    for (const [place, probe] of group.entries()) {
      const draft = probes.get(probe);
      const id = ids.has(place) ? ids.get(place) : probe.values[owner.primaryKey[0]?.position ?? 0];
      if (!draft) continue;
      if (id) {
        draft.values[idAt] = id;
        continue;
      }
      const message = `Column "ObjectID": no ${owner.name} has the ID ${quoteValue(draft.values[idAt] ?? "")}.`;
      draft.outcome = failed(new RowgateError("not_found", { message, hint: "Check Object and ObjectID." }));
      missing.push(draft.row.position);
    }
  }
  order.read(owner.oid, async () => missing);
}
