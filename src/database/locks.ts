import { isConflict } from "./database-errors.js";
import type { Session } from "./session.js";

/** The first half of each advisory lock. The values are arbitrary, and far from what applications tend to use. */
export const lockSpaces = {
  migration: 0x52470001,
  run: 0x52470002,
  classKeys: 0x52470003,
  worker: 0x52470004,
  className: 0x52470005,
  message: 0x52470006,
  watch: 0x52470007,
  watchedFile: 0x52470008,
  outbox: 0x52470009,
  serviceRequest: 0x5247000a,
  mailbox: 0x52470010,
} as const;

type LockSpace = keyof typeof lockSpaces;

/** Waits for the lock, and holds it until the transaction ends. */
export async function lockForTransaction(session: Session, space: LockSpace, name: string): Promise<void> {
  await session.query("select pg_advisory_xact_lock($1, hashtext($2))", [lockSpaces[space], name]);
}

/**
 * Waits for the lock until the caller stops, and holds it for the length of `work`, across transactions. Needs no open
 * transaction.
 */
export async function withLock<T>(
  { session, caller }: { readonly session: Session; readonly caller: { readonly signal: AbortSignal } },
  space: LockSpace,
  name: string,
  work: () => Promise<T>,
): Promise<T> {
  const { id } = await session.queryOne<{ id: number }>("select hashtext($1) as id", [name]);
  while (!(await lockWithinASecond(session, space, id))) caller.signal.throwIfAborted();
  return work().finally(() => unlock(session, space, id));
}

/** Unlike `tryLock` it joins the server's queue, so a holder that takes the lock again and again cannot starve it. */
async function lockWithinASecond(session: Session, space: LockSpace, id: number): Promise<boolean> {
  try {
    await session.atomically(async () => {
      await session.execute("set local lock_timeout = '1s'");
      await lock(session, space, id);
    });
    return true;
  } catch (error) {
    if (!isConflict(error)) throw error;
    // The time-out can strike just after the lock was granted, and a rollback does not give it back.
    await unlock(session, space, id);
    return false;
  }
}

/** Takes the lock unless another connection has it. It lasts until `unlock`, or as long as the connection. */
export async function tryLock(session: Session, space: LockSpace, id: number): Promise<boolean> {
  const { locked } = await session.queryOne<{ locked: boolean }>("select pg_try_advisory_lock($1, $2) as locked", [
    lockSpaces[space],
    id,
  ]);
  return locked;
}

/** Waits for the lock, which lasts until `unlock`, or as long as the connection. */
export async function lock(session: Session, space: LockSpace, id: number): Promise<void> {
  await session.query("select pg_advisory_lock($1, $2)", [lockSpaces[space], id]);
}

/** Never fails: a connection that cannot unlock is gone, and its locks with it. */
export async function unlock(session: Session, space: LockSpace, id: number): Promise<void> {
  await session.query("select pg_advisory_unlock($1, $2)", [lockSpaces[space], id]).catch(() => undefined);
}

/** SQL that is true while some connection to this database holds the lock. */
export function lockIsHeldSql(space: LockSpace, idSql: string): string {
  return `exists (
    select from pg_locks l
    where l.locktype = 'advisory' and l.granted and l.objsubid = 2
      and l.database = (select oid from pg_database where datname = current_database())
      and l.classid = ${lockSpaces[space]} and l.objid = (${idSql})::oid)`;
}
