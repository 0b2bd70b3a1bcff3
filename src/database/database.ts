import pg from "pg";
import { asSentence, RowgateError } from "../errors.js";
import { Connection } from "./connection.js";
import { isLostConnection } from "./database-errors.js";
import { applicationName, Heartbeat } from "./heartbeat.js";
import { Session } from "./session.js";

/**
 * Fixes how values are printed. The time zone is left alone, since users' defaults and triggers depend on it.
 * Compiling a set's statement takes longer than running it, hence no JIT.
 */
const sessionSettings = "set datestyle = 'ISO'; set bytea_output = 'hex'; set extra_float_digits = 1; set jit = off";

/** A role called `rowgate` has Rowgate's schema first in its path, where `message` would not mean the user's table. */
const ownSchemaOutOfPath = `
  select set_config('search_path', array_to_string(array(
    select quote_ident(name) from unnest(current_schemas(false)) name where name <> 'rowgate'), ', '), false)
  where 'rowgate' = any(current_schemas(false))`;

/** A pool of connections to the user's database. */
export class Database {
  readonly url: string;
  readonly #pool: pg.Pool;
  readonly #sessions = new WeakMap<pg.PoolClient, Session>();

  constructor(url: string, maxConnections: number) {
    if (!/^(postgres(ql)?:\/\/|socket:|\/)/.test(url)) {
      throw new RowgateError("bad_configuration", {
        message: "The database setting is not a PostgreSQL URL.",
        hint: "Write --database or DATABASE_URL as postgres://user:password@host:5432/name.",
      });
    }
    this.url = url;
    this.#pool = createPool(url, maxConnections);
  }

  /** Lends a connection for the length of `work`. */
  async withSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const client = await this.#connect();
    let broken = false;
    try {
      const session = await this.#sessionOf(client);
      return await Heartbeat.during(this.url, () => work(session));
    } catch (error) {
      broken = isLostConnection(error);
      throw error;
    } finally {
      client.release(broken || !this.#sessions.has(client));
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #connect(): Promise<pg.PoolClient> {
    try {
      return await this.#pool.connect();
    } catch (error) {
      throw couldNotConnect(this.url, error);
    }
  }

  async #sessionOf(client: pg.PoolClient): Promise<Session> {
    let session = this.#sessions.get(client);
    if (!session) {
      session = new Session(new Connection(client));
      await session.execute(`${sessionSettings}; ${ownSchemaOutOfPath}`);
      // One that opens read-only stays so when the database takes writes again, and so is not kept for another use.
      const { writable } = await session.queryOne<{ writable: boolean }>(
        "select current_setting('default_transaction_read_only') = 'off' as writable",
      );
      if (writable) this.#sessions.set(client, session);
    }
    return session;
  }
}

/** Gives up on a silent server. Set on the pool, the time-out would also end a wait for a busy connection. */
class PromptClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super({ ...config, connectionTimeoutMillis: 15_000 });
  }
}

export function createPool(url: string, max: number): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    max,
    keepAlive: true,
    Client: PromptClient,
    application_name: applicationName,
  });
  // A lost connection shows as the failure of its next statement. Without listeners it would end the process.
  pool.on("error", () => undefined);
  pool.on("connect", (client) => client.on("error", () => undefined));
  return pool;
}

export function couldNotConnect(url: string, error: unknown): RowgateError {
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  return new RowgateError("database_unavailable", {
    message: `Could not connect to ${withoutSecrets(url)}: ${asSentence(String(cause?.message ?? cause))}`,
    hint: "Check that the server is running and that --database or DATABASE_URL is right.",
    cause,
  });
}

function withoutSecrets(url: string): string {
  return url.replace(/\/\/.*@/, "//").replace(/\?.*$/, "");
}
