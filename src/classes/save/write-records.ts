import { isDatabaseError, uniqueViolation } from "../../database/database-errors.js";
import type { CallContext } from "../../dispatch/call-context.js";
import type { CallRow } from "../../dispatch/operation.js";
import { changedSomething, failed } from "../../dispatch/outcome.js";
import { SetFailure } from "../../dispatch/set-failure.js";
import type { WriteMode } from "../../dispatch/write-modes.js";
import { joinProblems, RowgateError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { runAfterSave, runBeforeSave } from "../../plugins/save-hooks.js";
import type { Column } from "../class-definition.js";
import { resolveAttachedRecords } from "./attached-records.js";
import { hasNested, type WriteBinding } from "./bind-write.js";
import { findCascades } from "./cascades.js";
import { saveChildren } from "./children.js";
import type { ConstraintScreen } from "./constraint-screen.js";
import { deleteRecords } from "./delete-records.js";
import { createDraft, type Draft, undecided } from "./draft.js";
import { asSetFailure } from "./explain-refusal.js";
import { fillDraft } from "./fill-draft.js";
import { insertRecords } from "./insert-records.js";
import { resolveLookup } from "./lookups.js";
import type { MatchForecast } from "./match-forecast.js";
import { matchRecords } from "./match-records.js";
import { orderProbes } from "./order-probes.js";
import type { KeyChooser, RecordKey } from "./record-key.js";
import { settleUnchanged } from "./settle-unchanged.js";
import { recordSubscriptions } from "./subscriptions.js";
import { updateRecords } from "./update-records.js";
import { problemAfterMatch, problemBeforeMatch } from "./write-rules.js";

export interface Write {
  readonly mode: WriteMode;
  readonly binding: WriteBinding;
  readonly keys: KeyChooser;
  readonly forecast: MatchForecast;
  readonly screen: ConstraintScreen;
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
  const twins = new Map<string, number>();
  context.order.nests ||= hasNested(binding);
  for (const part of target.rowByRow || deletesTree ? readable.map((draft) => [draft]) : [readable]) {
    await writePart(write, part, twins, context).catch((error) => {
      if (write.mode !== "Delete") write.screen.note(error);
      throw asSetFailure(error, binding, part);
    });
  }
  if (hasNested(binding)) settleNested(readable);
  return drafts;
}

async function writePart(
  write: Write,
  drafts: readonly Draft[],
  twins: Map<string, number>,
  context: CallContext,
): Promise<void> {
  const { mode, binding, keys } = write;
  const { target } = binding;
  for (const slot of binding.lookups) await resolveLookup(slot, undecided(drafts), context);
  if (mode !== "Delete") {
    for (const reference of binding.references) await reference.saveKeyed(undecided(drafts), context);
    await runBeforeSave(target, drafts, context);
    if (target.attachable) await resolveAttachedRecords(target, undecided(drafts), context);
  }
  for (const draft of undecided(drafts)) {
    try {
      draft.key = keys.own(draft) ?? (mode === "Insert" ? undefined : keys.fallback(draft, twins));
      failIf(draft, problemBeforeMatch(mode, binding, draft));
    } catch (error) {
      if (!(error instanceof RowgateError)) throw error;
      draft.outcome = failed(error);
    }
  }
  if (context.order.active) await write.screen.screen(drafts, context);
  for (const stretch of stretchesByKey(undecided(drafts)))
    await writeStretch(write, stretch.key, stretch.drafts, context);
  await runAfterSave(target, drafts, context);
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

async function writeStretch(
  write: Write,
  key: RecordKey | undefined,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const { mode, binding, forecast } = write;
  const { target } = binding;
  const keyed = drafts.filter((draft) => draft.key);
  const canGuess = key && !hasNested(binding) && (mode === "Save" || mode === "Update");
  if (canGuess && mode === "Save" && forecast.expectsAllNew(target, key, keyed)) {
    return writeWave(write, key, drafts, context).catch((error) => {
      if (isDatabaseError(error) && error.code === uniqueViolation) forecast.guessedWrong();
      throw error;
    });
  }
  if (canGuess && forecast.expectsUnchanged(target, key, keyed)) await settleUnchanged(target, key, keyed, context);
  await writeInWaves(write, key, undecided(drafts), context);
  forecast.saw(keyed);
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
  if (!key || keyed.length === 0) return writeWave(write, key, drafts, context);
  const links = references.map((reference) => reference.column);
  const repeats = await matchRecords(target, key, keyed, links, context.session);
  await writeWave(write, key, repeats.size > 0 ? drafts.filter((draft) => !repeats.has(draft)) : drafts, context);
  const waves = groupBy(repeats.size > 0 ? keyed.filter((draft) => repeats.has(draft)) : [], (draft) =>
    repeats.get(draft),
  );
  for (const wave of waves.values()) await writeInWaves(write, key, wave, context);
}

/** No two of these drafts have the same record. */
async function writeWave(
  write: Write,
  key: RecordKey | undefined,
  drafts: readonly Draft[],
  context: CallContext,
): Promise<void> {
  const { binding, mode, returning } = write;
  const { target, references, children } = binding;
  const { session, order, journal } = context;
  for (const draft of undecided(drafts)) failIf(draft, problemAfterMatch(mode, binding, draft));
  for (const [place, reference] of references.entries()) {
    await reference.saveUnkeyed(undecided(drafts), (draft) => draft.stored?.[place], context);
  }

  const writing = undecided(drafts);
  const matched = writing.filter((draft) => draft.matched);
  if (key && mode === "Delete") {
    for (const slot of children) await saveChildren(target, slot, undecided(matched), context);
    const cascaded = journal ? await findCascades(target, key, undecided(matched), context) : [];
    await deleteRecords(target, key, undecided(matched), returning, context);
    journal?.note(target, writing, cascaded);
  } else {
    const probes = orderProbes(target, [...(key && !key.identical ? key.columns : []), ...target.primaryKey], order);
    await insertRecords(
      target,
      writing.filter((draft) => !draft.matched),
      probes,
      returning,
      context,
    );
    if (key) await updateRecords(target, key, matched, probes, context);
    journal?.note(target, writing);
  }
  await recordSubscriptions(target, writing, session);
  if (writing.some((draft) => draft.outcome && changedSomething(draft.outcome))) order.wrote(target.oid);
  if (order.nests)
    for (const { id, row } of writing) if (id !== null) order.touches(`${target.oid}.${id}`, row.position);
  for (const slot of mode === "Delete" ? [] : children) {
    await saveChildren(
      target,
      slot,
      writing.filter(({ outcome }) => !outcome?.error),
      context,
    );
  }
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
