import type { ClassDefinition } from "../classes/class-definition.js";
import { stampedColumns, stampSql } from "../classes/record-stamp.js";
import type { Cascaded } from "../classes/save/cascades.js";
import type { Draft } from "../classes/save/draft.js";
import { readById } from "../classes/save/read-records.js";
import type { CallContext } from "../dispatch/call-context.js";
import { type Change, isWrite, type Outcome } from "../dispatch/outcome.js";

interface Entry {
  readonly target: ClassDefinition;
  readonly position: number;
  change: Change;
}

interface Written {
  readonly target: ClassDefinition;
  readonly drafts: readonly Draft[];
  readonly cascaded: readonly Cascaded[];
}

/** Every record that one try of a set writes, nested ones too, in the order of writing. It is dropped with a rollback. */
export class Journal {
  readonly #writes: Written[] = [];
  readonly #unkept: Omit<Entry, "target">[] = [];

  note(target: ClassDefinition, drafts: readonly Draft[], cascaded: readonly Cascaded[] = []): void {
    const written = drafts.filter(({ outcome }) => outcome && isWrite(outcome));
    if (written.length === 0) return;
    const positions = new Set(cascaded.length > 0 ? written.map(({ row }) => row.position) : []);
    this.#writes.push({
      target,
      drafts: written,
      cascaded: cascaded.filter(({ position }) => positions.has(position)),
    });
  }

  /** For a nested call that is no write of Rowgate's own, such as a stored statement. */
  noteUnkept(object: string, position: number): void {
    this.#unkept.push({ position, change: { status: "Applied", object } });
  }

  /** Gives `changes` to each row that its own outcome does not describe in full. */
  async complete(outcomes: Outcome[], context: CallContext): Promise<Outcome[]> {
    const hasSideEffects =
      this.#unkept.length > 0 || this.#writes.some(({ target, cascaded }) => target.hasTriggers || cascaded.length > 0);
    const isOwn = ({ row, outcome, subscriberId }: Draft): boolean =>
      outcomes[row.position] === outcome && subscriberId === undefined;
    if (!hasSideEffects && this.#writes.every(({ drafts }) => drafts.every(isOwn))) return outcomes;

    const entries = this.#writes.flatMap(({ target, drafts, cascaded }): Entry[] => [
      ...cascaded,
      ...drafts.flatMap((draft) => entryOf(target, draft)),
    ]);
    const byRow: Omit<Entry, "target">[][] = outcomes.map(() => []);
    for (const entry of [...entries, ...this.#unkept]) byRow[entry.position]?.push(entry);
    const isFlat = byRow.map((own, position) => own.length === 1 && own[0]?.change === outcomes[position]);
    if (hasSideEffects && context.keeps === "undo") await stampAgain(entries, context);
    return outcomes.map((outcome, position) => {
      const changes = byRow[position]?.map(({ change }) => change) ?? [];
      if (changes.length === 0) return outcome;
      return isFlat[position] ? { ...outcome, stamp: changes[0]?.stamp } : { ...outcome, changes };
    });
  }
}

function entryOf(target: ClassDefinition, { row, outcome, subscriber, subscriberId }: Draft): Entry[] {
  if (!outcome) return [];
  const subscribes = subscriberId !== undefined && outcome.status !== "Updated";
  const change: Change = subscribes ? { ...outcome, subscription: [subscriber, subscriberId] } : outcome;
  return [{ target, position: row.position, change }];
}

/** A trigger can change a record after the statement that wrote it, as when a child adds to its parent's total. */
async function stampAgain(entries: readonly Entry[], { session }: CallContext): Promise<void> {
  const latest = new Map<ClassDefinition, Map<string, Entry>>();
  for (const entry of entries) {
    const { target, change } = entry;
    if (change.objectId) latest.set(target, (latest.get(target) ?? new Map()).set(change.objectId, entry));
  }
  for (const [target, byId] of latest) {
    const standing = [...byId.values()].filter(({ change }) => change.status !== "Deleted");
    const ids = standing.map(({ change }) => change.objectId);
    const stamps = await readById(target, stampSql(stampedColumns(target)), ids, session);
    for (const [index, entry] of standing.entries())
      entry.change = { ...entry.change, stamp: stamps[index]?.[0] ?? entry.change.stamp };
  }
}
