import type { CallContext } from "../../dispatch/call-context.js";
import type { CallRow } from "../../dispatch/operation.js";
import { changedSomething, failed } from "../../dispatch/outcome.js";
import { SetFailure } from "../../dispatch/set-failure.js";
import { RowgateError } from "../../errors.js";
import type { Column } from "../class-definition.js";
import type { WriteBinding } from "./bind-write.js";
import { deleteRecords } from "./delete-records.js";
import { createDraft, type Draft, groupBy, undecided } from "./draft.js";
import { asSetFailure } from "./explain-refusal.js";
import { fillDraft, joinProblems } from "./fill-draft.js";
import { insertRecords } from "./insert-records.js";
import { resolveLookup } from "./lookups.js";
import type { MatchForecast } from "./match-forecast.js";
import { matchRecords } from "./match-records.js";
import { orderProbes } from "./order-probes.js";
import type { RecordKey } from "./record-key.js";
import { saveReferences } from "./references.js";
import { recordSubscriptions } from "./subscriptions.js";
import { updateRecords } from "./update-records.js";
import { problemAfterMatch, problemBeforeMatch, type WriteMode } from "./write-rules.js";

export interface Write {
  readonly mode: WriteMode;
  readonly binding: WriteBinding;
  readonly chooseKey: (draft: Draft) => RecordKey | undefined;
  readonly forecast: MatchForecast;
  /** Columns to read into `stored` from each record that is inserted or deleted. */
  readonly returning: readonly Column[];
}

/** Writes the rows as a set, with the result of writing them in order. Each draft comes back with its outcome. */
export async function writeRecords(write: Write, rows: readonly CallRow[], context: CallContext): Promise<Draft[]> {
  const { binding } = write;
  const { target } = binding;
  const drafts = rows.map((row) => {
    const draft = createDraft(row, target.columns.length);
    draft.subscriber = context.template?.Subscriber ?? "";
    const problems = fillDraft(binding, draft);
    if (problems) draft.outcome = failed(joinProblems(problems));
    return draft;
  });
  const readable = undecided(drafts);
  // Deleting a parent together with its child succeeds where deleting the parent first would not.
  const deletesTree = write.mode === "Delete" && target.foreignKeys.some((key) => key.targetOid === target.oid);
  const parts = target.rowByRow || deletesTree ? readable.map((draft) => [draft]) : [readable];
  for (const part of parts) {
    await writePart(write, part, context).catch((error) => {
      throw asSetFailure(error, binding, part);
    });
  }
  if (binding.references.length > 0) settleNested(readable);
  return drafts;
}

async function writePart(write: Write, drafts: readonly Draft[], context: CallContext): Promise<void> {
  for (const slot of write.binding.lookups) await resolveLookup(slot, undecided(drafts), context);
  for (const draft of undecided(drafts)) {
    try {
      draft.key = write.chooseKey(draft);
    } catch (error) {
      if (!(error instanceof RowgateError)) throw error;
      draft.outcome = failed(error);
    }
  }
  for (const { key, drafts: stretch } of stretchesByKey(undecided(drafts))) {
    for (const reference of write.binding.references) {
      if (!key?.columns.includes(reference.column)) continue;
      await saveReferences(reference, undecided(stretch), (draft) => draft.values[reference.column.position], context);
    }
    for (const draft of undecided(stretch)) failIf(draft, problemBeforeMatch(write.mode, write.binding, draft));
    await writeInWaves(write, key, undecided(stretch), context);
  }
}

/** Two keys can lead to one record, so a stretch ends where the key changes. A row with no key fits in any. */
function stretchesByKey(drafts: readonly Draft[]): { key: RecordKey | undefined; drafts: Draft[] }[] {
  const stretches: { key: RecordKey | undefined; drafts: Draft[] }[] = [];
  let current: (typeof stretches)[number] | undefined;
  for (const draft of drafts) {
    if (!current || (draft.key && current.key && draft.key !== current.key)) {
      current = { key: undefined, drafts: [] };
      stretches.push(current);
    }
    current.key ??= draft.key;
    current.drafts.push(draft);
  }
  return stretches;
}

/** The first row with each key is written, then the second with each, and so on. */
async function writeInWaves(
  write: Write,
  key: RecordKey | undefined,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const { target, references } = write.binding;
  const keyed = drafts.filter((draft) => draft.key);
  if (key && write.mode === "Save" && references.length === 0 && write.forecast.expectsAllNew(target, key, keyed)) {
    return writeAsNew(write, key, drafts, context);
  }
  const links = references.map((reference) => reference.column);
  const repeats = key && keyed.length > 0 ? await matchRecords(target, key, keyed, links, context.session) : undefined;
  write.forecast.saw(keyed, Boolean(repeats?.size));
  await writeWave(write, key, repeats?.size ? drafts.filter((draft) => !repeats.has(draft)) : drafts, context);
  if (!repeats?.size) return;
  const waves = groupBy(
    keyed.filter((draft) => repeats.has(draft)),
    (draft) => repeats.get(draft),
  );
  for (const wave of waves.values()) await writeInWaves(write, key, wave, context);
}

async function writeAsNew(write: Write, key: RecordKey, drafts: readonly Draft[], context: CallContext): Promise<void> {
  await writeWave(write, key, drafts, context).catch((error) => {
    write.forecast.guessedWrong();
    throw error;
  });
}

/** No two of these drafts have the same record. */
async function writeWave(
  write: Write,
  key: RecordKey | undefined,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const { binding, mode, returning } = write;
  const { target, references } = binding;
  const { session, order } = context;
  for (const draft of undecided(drafts)) failIf(draft, problemAfterMatch(mode, binding, draft));
  for (const [place, reference] of references.entries()) {
    if (key?.columns.includes(reference.column)) continue;
    const linkOf = (draft: Draft): string | null | undefined =>
      draft.values[reference.column.position] ?? draft.stored?.[place];
    await saveReferences(reference, undecided(drafts), linkOf, context);
  }

  const writing = undecided(drafts);
  const matched = writing.filter((draft) => draft.matched);
  if (key && mode === "Delete") {
    await deleteRecords(target, key, matched, returning, session);
  } else {
    const probes = orderProbes(target, [...(key?.columns ?? []), ...target.primaryKey], order);
    await insertRecords(
      target,
      writing.filter((draft) => !draft.matched),
      probes,
      returning,
      context,
    );
    if (key) await updateRecords(target, key, matched, probes, context);
  }
  if (binding.subscriberId !== undefined) await recordSubscriptions(target, writing, session);
  if (writing.some((draft) => draft.outcome && changedSomething(draft.outcome))) order.wrote(target.oid);
  if (order.nests) for (const draft of writing) order.touches(`${target.oid}.${draft.id}`, draft.row.position);
}

function failIf(draft: Draft, problem: RowgateError | undefined): void {
  if (problem) draft.outcome = failed(problem);
}

/** A row and all within it succeed or fail as one, so a failure here takes a rollback. */
function settleNested(drafts: readonly Draft[]): void {
  const failures = drafts.filter((draft) => draft.outcome?.status === "Failed");
  const error = failures[0]?.outcome?.error;
  if (error)
    throw new SetFailure(
      failures.map((draft) => draft.row.position),
      async () => error,
    );
  for (const draft of drafts) {
    if (draft.nestedChanged && draft.outcome?.status === "Unchanged")
      draft.outcome = { ...draft.outcome, status: "Updated" };
  }
}
