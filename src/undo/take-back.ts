import type { ClassDefinition } from "../classes/class-definition.js";
import { deleteRecords } from "../classes/save/delete-records.js";
import { insertRecords } from "../classes/save/insert-records.js";
import { recordSubscriptions } from "../classes/save/subscriptions.js";
import { updateRecords } from "../classes/save/update-records.js";
import { databaseMessage, isDatabaseError, isRowFault } from "../database/database-errors.js";
import type { CallContext } from "../dispatch/call-context.js";
import { failed, isWrite, type Outcome } from "../dispatch/outcome.js";
import { SetFailure } from "../dispatch/set-failure.js";
import { RowgateError } from "../errors.js";
import { groupBy } from "../group-by.js";
import { checkRecords } from "./check-records.js";
import { findDependents } from "./find-dependents.js";
import { noteRestored } from "./restored-records.js";
import { describeRecord, leftAlone, type Reversal, recordOf, refusal, type UndoRow, undoKeyOf } from "./reversal.js";
import { settleTriggers } from "./settle-triggers.js";

/**
 * Takes the rows back as a set, and gives each its outcome. Rows that share a record go in successive waves. Others may
 * go out of order, which changes no result: where it matters a statement fails, and the runner splits the set.
 */
export async function takeBack(rows: readonly UndoRow[], context: CallContext): Promise<void> {
  const classes = new Set(rows.flatMap(({ reversals }) => reversals.map(({ target }) => target)));
  for (let pending = rows; pending.length > 0; pending = pending.filter(({ outcome }) => !outcome)) {
    const wave = await soundRows(nextWave(pending), context);
    for (const step of inSteps(wave)) await writeStep(step, classes.size > 1, context);
    const done = wave.filter(({ outcome }) => !outcome);
    const written = done.flatMap(({ reversals }) => reversals);
    if ([...classes].some(({ hasTriggers }) => hasTriggers)) await settleTriggers(written, context);
    await noteRestored(written, context.session);
    for (const row of done) row.outcome = outcomeOf(row);
  }
}

function nextWave(pending: readonly UndoRow[]): UndoRow[] {
  const earlier = new Set<string | undefined>();
  return pending.filter(({ reversals }) => {
    const records = reversals.map(recordOf).filter((record) => record !== undefined);
    const waits = records.some((record) => earlier.has(record));
    for (const record of records) earlier.add(record);
    return !waits;
  });
}

/** Fails the rows whose records have changed, and returns those that can be taken back now. */
async function soundRows(wave: readonly UndoRow[], { session }: CallContext): Promise<UndoRow[]> {
  const latest = wave.flatMap(({ reversals }) =>
    reversals.length === 1
      ? reversals
      : [...groupBy(reversals, (each) => recordOf(each) ?? each).values()].flatMap((own) => own.slice(0, 1)),
  );
  const differences = await checkRecords(
    latest.filter(({ change }) => change.status !== "Deleted"),
    session,
  );
  // A record with no key may be missing only until a later change to it has been taken back.
  const mayReturn = latest.some(
    (each) => !recordOf(each) && each.change.status !== "Created" && !differences.has(each),
  );
  const waiting = new Set<UndoRow>();
  for (const [reversal, difference] of differences) {
    const { row, change } = reversal;
    const name = describeRecord(reversal);
    if (!change.objectId && mayReturn) waiting.add(row);
    else if (!change.objectId) row.outcome = failure(reversal, `${name} has been changed or deleted since.`);
    else if (difference === "changed") row.outcome = failure(reversal, `${name} has been changed since.`);
    else if (change.status === "Updated") row.outcome = failure(reversal, `${name} has been deleted since.`);
    else row.reversals = row.reversals.filter((each) => each !== reversal);
  }
  const sound = wave.filter((row) => !row.outcome && !waiting.has(row));
  if (sound.length === 0)
    for (const [reversal] of differences)
      reversal.row.outcome ??= failure(reversal, `${describeRecord(reversal)} has been changed or deleted since.`);
  return sound;
}

function failure({ row: { about } }: Reversal, message: string): Outcome {
  return { ...failed(leftAlone(message)), object: about.object, objectId: about.objectId };
}

/** Each step is one statement: alike changes that stand equally far from the ends of their rows. */
function inSteps(wave: readonly UndoRow[]): Reversal[][] {
  const levels: Reversal[][] = [];
  for (const { reversals } of wave) {
    let level = -1;
    const records = new Set<string | undefined>();
    for (const [index, reversal] of reversals.entries()) {
      const before = reversals[index - 1];
      const isAlike = before?.target === reversal.target && before.change.status === reversal.change.status;
      if (!isAlike || (recordOf(reversal) && records.has(recordOf(reversal)))) level++;
      records.add(recordOf(reversal));
      levels[level] ??= [];
      levels[level]?.push(reversal);
    }
  }
  return levels.flatMap((level) => [...groupBy(level, ({ change }) => change.status + change.object).values()]);
}

async function writeStep(step: readonly Reversal[], hasOtherClasses: boolean, context: CallContext): Promise<void> {
  const [first] = step;
  if (!first) return;
  const { target, change } = first;
  if (change.status === "Created") await spareDependedOn(target, step, hasOtherClasses, context);
  const going = step.filter(({ row }) => !row.outcome);
  const drafts = going.map(({ draft }) => draft);
  try {
    if (change.status === "Created") await deleteRecords(target, undoKeyOf(target), drafts, [], context);
    else if (change.status === "Updated") await updateRecords(target, undoKeyOf(target), drafts, [], context);
    else await insertRecords(target, drafts, [], [], context);
  } catch (error) {
    if (!isDatabaseError(error) || !isRowFault(error)) throw error;
    const verb = change.status === "Created" ? "deleted" : "restored";
    throw new SetFailure([], async () =>
      leftAlone(`${describeRecord(first)} cannot be ${verb}: ${databaseMessage(error)}`),
    );
  }
  const dropped = going.filter(({ draft }) => draft.outcome?.error);
  if (dropped[0]) throw refusal(dropped, `${describeRecord(dropped[0])}: ${dropped[0].draft.outcome?.error?.message}`);
  context.journal?.note(target, drafts);
  await recordSubscriptions(target, drafts, context.session);
}

/** Fails a row in place where it has written nothing and no other row of the set could free its record. */
async function spareDependedOn(
  target: ClassDefinition,
  step: readonly Reversal[],
  hasOtherClasses: boolean,
  { session }: CallContext,
): Promise<void> {
  const dependents = await findDependents(
    target,
    step.map(({ draft }) => draft),
    session,
  );
  const blocked = step.filter(({ draft }) => dependents.has(draft));
  const reasonOf = (reversal: Reversal): string =>
    `${describeRecord(reversal)} is left alone: ${dependents.get(reversal.draft)}.`;
  const isFinal = !hasOtherClasses && !target.foreignKeys.some(({ targetOid }) => targetOid === target.oid);
  if (blocked[0] && !(isFinal && blocked.every(({ row }) => row.reversals.length === 1)))
    throw refusal(blocked, reasonOf(blocked[0]));
  for (const reversal of blocked) reversal.row.outcome = failure(reversal, reasonOf(reversal));
}

/** What became of the record that the source row was about. */
function outcomeOf({ about, reversals }: UndoRow): Outcome {
  const { object, objectId } = about;
  const own = reversals.findLast(
    ({ change }) => change.object === object && (change.objectId ?? null) === (objectId ?? null),
  );
  if (own?.draft.outcome && isWrite(own.draft.outcome)) return own.draft.outcome;
  if (reversals.length > 0)
    return {
      status: reversals.some(({ draft }) => draft.outcome && isWrite(draft.outcome)) ? "Updated" : "Unchanged",
      object,
      objectId,
    };
  const error = new RowgateError("not_found", { message: `${object} ${objectId} has been deleted already.` });
  return { status: "Skipped", object, objectId, error };
}
