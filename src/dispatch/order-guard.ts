import { SetFailure } from "./set-failure.js";

/** With more conflicts than this, halving a set separates them in fewer tries than running each row alone. */
const mostSuspects = 4;

/**
 * Keeps a set's result equal to that of its rows run one by one. A set that fails is always run again in parts, so the
 * only danger is one that succeeds because its rows ran out of order. Writes report what they did, by the position of
 * their row, and `verify` fails the set when the order could have mattered.
 */
export class OrderGuard {
  /** False for a single row, which has no order to keep. */
  readonly active: boolean;
  /** Set once rows have nested records, which is when `touches` must be told of every record. */
  nests = false;
  readonly #conflicts = new Set<number>();
  readonly #holders = new Map<string, string>();
  readonly #firstNeeded = new Map<string, number>();
  readonly #provided = new Map<string, number>();
  readonly #lastTouched = new Map<string, number>();
  readonly #writtenClasses = new Set<number>();
  readonly #rechecks: { classOid: number; changed: () => Promise<number[]> }[] = [];

  constructor(rowCount: number) {
    this.active = rowCount > 1;
  }

  /** A record had or got a unique value. It matters who came first if a second record has it too. */
  holds(value: string, record: string, position: number): void {
    if ((this.#holders.get(value) ?? record) !== record) this.conflict(position);
    this.#holders.set(value, record);
  }

  /** A row points at a key of its own table, which no later row may be the one to provide. */
  needs(key: string, position: number): void {
    this.#firstNeeded.set(key, Math.min(position, this.#firstNeeded.get(key) ?? position));
  }

  provides(key: string, position: number): void {
    this.#provided.set(key, position);
  }

  /** A row reached a record. Nested records are written class by class, so an earlier row may come to it later. */
  touches(record: string, position: number): void {
    if (position < (this.#lastTouched.get(record) ?? position)) this.conflict(position);
    this.#lastTouched.set(record, position);
  }

  wrote(classOid: number): void {
    this.#writtenClasses.add(classOid);
  }

  /** Rows read a class before the set ran. If the set also wrote it, `changed` lists those that may have read too early. */
  read(classOid: number, changed: () => Promise<number[]>): void {
    this.#rechecks.push({ classOid, changed });
  }

  conflict(position: number): void {
    this.#conflicts.add(position);
  }

  async verify(): Promise<void> {
    if (!this.active) return;
    for (const [key, position] of this.#firstNeeded) {
      if ((this.#provided.get(key) ?? position) > position) this.conflict(position);
    }
    for (const { classOid, changed } of this.#rechecks) {
      if (this.#writtenClasses.has(classOid)) for (const position of await changed()) this.conflict(position);
    }
    if (this.#conflicts.size === 0) return;
    throw SetFailure.cannotCombine(this.#conflicts.size > mostSuspects ? [] : [...this.#conflicts]);
  }
}
