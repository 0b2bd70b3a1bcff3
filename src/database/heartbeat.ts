import { randomBytes } from "node:crypto";
import pg from "pg";
import { lockSpaces } from "./locks.js";
import type { Session } from "./session.js";

/** Every connection of this process goes by this name, so that one sign of life speaks for them all. */
export const applicationName = `rowgate ${randomBytes(5).toString("hex")}`;

const beatMilliseconds = 3000;
const silentSeconds = 15;

/** Shows that this process lives for as long as it has a connection in use. A quick command never needs it. */
export class Heartbeat {
  static readonly #byUrl = new Map<string, Heartbeat>();
  readonly #url: string;
  #users = 0;
  #timer: NodeJS.Timeout | undefined;
  #pool: pg.Pool | undefined;

  private constructor(url: string) {
    this.#url = url;
  }

  static async during<T>(url: string, work: () => Promise<T>): Promise<T> {
    const heartbeat = Heartbeat.#byUrl.get(url) ?? new Heartbeat(url);
    Heartbeat.#byUrl.set(url, heartbeat);
    if (heartbeat.#users++ === 0) heartbeat.#timer = setInterval(() => heartbeat.#beat(), beatMilliseconds).unref();
    try {
      return await work();
    } finally {
      if (--heartbeat.#users === 0) heartbeat.#stop();
    }
  }

  #beat(): void {
    this.#pool ??= new pg.Pool({ connectionString: this.#url, max: 1, application_name: applicationName }).on(
      "error",
      () => undefined,
    );
    if (this.#pool.waitingCount === 0) this.#pool.query("select").catch(() => undefined);
  }

  #stop(): void {
    clearInterval(this.#timer);
    Heartbeat.#byUrl.delete(this.#url);
    this.#pool?.end().catch(() => undefined);
  }
}

/**
 * Ends the connections of each Rowgate process that holds one of its locks and has gone silent: frozen, or cut off with its
 * sockets still open. Their transactions roll back, so such a process can commit nothing if it wakes.
 */
export async function endSilentProcesses(session: Session): Promise<void> {
  await session.query(
    `with ours as materialized (
       select * from pg_stat_activity
       where datname = current_database() and usename = current_user and application_name ~ '^rowgate [0-9a-f]{10}$')
     select pg_terminate_backend(pid) from ours where application_name in (
       select application_name from ours group by 1
       having max(query_start) < now() - make_interval(secs => $1)
         and bool_or(pid in (select pid from pg_locks where locktype = 'advisory' and granted and classid::int8 = any($2))))`,
    [silentSeconds, Object.values(lockSpaces)],
  );
}
