import type { Knex } from "knex";
import type { FieldDef, QueryConfig, QueryResult, QueryResultRow } from "pg";
import { RowgateError } from "../errors.js";
import type { Connection } from "./connection.js";
import { knexOn } from "./knex-on.js";

/** Values exactly as PostgreSQL printed them. */
export type TextRow = (string | null)[];

export interface TextResult {
  readonly rows: TextRow[];
  readonly fields: readonly FieldDef[];
  readonly rowCount: number | null;
  readonly command: string;
}

const asText = { getTypeParser: () => (text: string) => text };

/** Thrown to roll back work that succeeded, and to carry its result out. */
class Discarded<T> {
  constructor(readonly result: T) {}
}

/** Statements and transactions on one connection. */
export class Session {
  readonly #connection: Connection;
  readonly #turn: Promise<void> | undefined;
  #depth: number;
  /** Savepoints and the like, sent ahead of the next statement and not in a round trip each. */
  #unsent: string[] = [];
  #knex: Knex | undefined;

  constructor(connection: Connection, turn?: Promise<void>) {
    this.#connection = connection;
    this.#turn = turn;
    this.#depth = turn ? 1 : 0;
  }

  /**
   * A session for work that may be prepared now, but reaches the database only once `turn` resolves, inside the
   * transaction that this session has open by then. If `turn` rejects, so does every statement.
   */
  after(turn: Promise<void>): Session {
    return new Session(this.#connection, turn);
  }

  /** Resolves once the server has been sent the next statement of any session of this connection. */
  whenServerBusy(): Promise<void> {
    return this.#connection.whenServerBusy();
  }

  /** Waits for this session's turn. Code that could act without the database must not run before. */
  async ready(): Promise<void> {
    await this.#turn;
    const unsent = this.#unsent;
    this.#unsent = [];
    if (unsent.length > 0) await this.#connection.send({ text: unsent.join("; ") });
  }

  /** For Rowgate's own tables. Users' values go through `queryText`, which never makes a float or a `Date`. */
  async query<Row extends QueryResultRow>(text: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.#send<Row>({ text, values })).rows;
  }

  /** Like `query`, planned once for each connection. */
  async queryPrepared<Row extends QueryResultRow>(name: string, text: string, values: unknown[]): Promise<Row[]> {
    return (await this.#send<Row>({ name, text, values })).rows;
  }

  /** For a statement that always returns a row. */
  async queryOne<Row extends QueryResultRow>(text: string, values: unknown[] = []): Promise<Row> {
    const [row] = await this.query<Row>(text, values);
    if (!row) throw new Error(`No row came back from: ${text}`);
    return row;
  }

  queryText(text: string, values: unknown[] = []): Promise<TextResult> {
    const config = { text, values, rowMode: "array", types: asText };
    return this.#send<TextRow>(config);
  }

  /** Sends `data` to a `copy … from stdin`, and returns the one row of `query`, which follows it at once. */
  async copy(copy: string, data: Buffer, query: string): Promise<TextRow> {
    await this.#turn;
    const config = { text: [...this.#unsent.splice(0), copy, query].join("; "), rowMode: "array", types: asText };
    const results = await this.#connection.copy<TextRow>(config, data);
    return results.at(-1)?.rows[0] ?? [];
  }

  /** Runs statements that take no values and return nothing. */
  async execute(text: string): Promise<void> {
    await this.#send({ text });
  }

  /** All or nothing: a transaction, or a savepoint inside one. */
  atomically<T>(work: () => Promise<T>): Promise<T> {
    return this.#atomically(work, "", "");
  }

  /** Like `atomically`, but deferred constraints are checked when `work` ends, and not only at the commit. */
  checkedAtomically<T>(work: () => Promise<T>): Promise<T> {
    return this.#atomically(work, "; set constraints all deferred", "set constraints all immediate; ");
  }

  /** Runs `work`, checks its deferred constraints, and keeps nothing of what it wrote. */
  async rolledBack<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await this.atomically(async () => {
        throw new Discarded(await this.checkedAtomically(work));
      });
    } catch (error) {
      if (!(error instanceof Discarded)) throw error;
      return error.result;
    }
  }

  get inTransaction(): boolean {
    return this.#depth > 0;
  }

  /** A knex instance that runs on this connection, inside whatever transaction is open. */
  get knex(): Knex {
    this.#knex ??= knexOn(
      () => this.ready().then(() => this.#connection.client),
      () => this.#depth > 0,
    );
    return this.#knex;
  }

  async #atomically<T>(work: () => Promise<T>, afterOpening: string, beforeClosing: string): Promise<T> {
    const nested = this.#depth++ > 0;
    this.#unsent.push((nested ? "savepoint rowgate" : "begin isolation level read committed") + afterOpening);
    try {
      const result = await work();
      if (this.#unsent.pop() === undefined) await this.#close(nested, beforeClosing);
      return result;
    } catch (error) {
      const rollback = nested ? "rollback to savepoint rowgate; release savepoint rowgate" : "rollback";
      // A rollback fails only on a lost connection, which the next statement reports.
      if (this.#unsent.pop() === undefined) await this.execute(rollback).catch(() => undefined);
      throw error;
    } finally {
      this.#depth--;
    }
  }

  async #close(nested: boolean, beforeClosing: string): Promise<void> {
    const { command } = await this.#send({ text: beforeClosing + (nested ? "release savepoint rowgate" : "commit") });
    if (command !== "ROLLBACK") return;
    throw new RowgateError("database_refused", {
      message: "A statement failed and its error was swallowed, so PostgreSQL rolled the call back. Nothing was saved.",
      hint: "In a plug-in, let database errors through, or wrap the statement in tx.transaction().",
    });
  }

  async #send<Row extends QueryResultRow>(config: QueryConfig): Promise<QueryResult<Row>> {
    await this.ready();
    return this.#connection.send<Row>(config);
  }
}
