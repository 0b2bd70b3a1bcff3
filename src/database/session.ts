import { createRequire } from "node:module";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Knex } from "knex";
import type { FieldDef, PoolClient, QueryResultRow } from "pg";
import copyStreams from "pg-copy-streams";
import { RowgateError } from "../errors.js";

/** Values exactly as PostgreSQL printed them. */
export type TextRow = (string | null)[];

const asText = { getTypeParser: () => (text: string) => text };

/** One connection. Its statements run in the order in which they were asked for. */
export class Session {
  readonly #client: PoolClient;
  #tail: Promise<unknown> = Promise.resolve();
  #depth = 0;
  #knex: Knex | undefined;

  constructor(client: PoolClient) {
    this.#client = client;
  }

  /** For Rowgate's own tables. Users' values go through `queryText`, which never makes a float or a `Date`. */
  async query<Row extends QueryResultRow>(text: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.#inTurn(() => this.#client.query<Row>(text, values))).rows;
  }

  /** Like `query`, planned once for each connection. */
  async queryPrepared<Row extends QueryResultRow>(name: string, text: string, values: unknown[]): Promise<Row[]> {
    return (await this.#inTurn(() => this.#client.query<Row>({ name, text, values }))).rows;
  }

  /** For a statement that always returns a row. */
  async queryOne<Row extends QueryResultRow>(text: string, values: unknown[] = []): Promise<Row> {
    const [row] = await this.query<Row>(text, values);
    if (!row) throw new Error(`No row came back from: ${text}`);
    return row;
  }

  queryText(
    text: string,
    values: unknown[] = [],
  ): Promise<{ rows: TextRow[]; fields: FieldDef[]; rowCount: number | null }> {
    return this.#inTurn(() => this.#client.query<TextRow>({ text, values, rowMode: "array", types: asText }));
  }

  /** Runs statements that take no values and return nothing. */
  async execute(text: string): Promise<void> {
    await this.#inTurn(() => this.#client.query(text));
  }

  async copyIn(statement: string, data: string): Promise<void> {
    await this.#inTurn(() => pipeline(Readable.from([data]), this.#client.query(copyStreams.from(statement))));
  }

  /** All or nothing: a transaction, or a savepoint inside one. */
  async atomically<T>(work: () => Promise<T>): Promise<T> {
    const nested = this.#depth > 0;
    await this.execute(nested ? "savepoint rowgate" : "begin isolation level read committed");
    this.#depth++;
    try {
      const result = await work();
      await (nested ? this.execute("release savepoint rowgate") : this.#commit());
      return result;
    } catch (error) {
      const rollback = nested ? "rollback to savepoint rowgate; release savepoint rowgate" : "rollback";
      // A rollback fails only on a lost connection, which the next statement reports.
      await this.execute(rollback).catch(() => undefined);
      throw error;
    } finally {
      this.#depth--;
    }
  }

  /** Like `atomically`, but deferred constraints are checked when `work` ends, and not only at the commit. */
  checkedAtomically<T>(work: () => Promise<T>): Promise<T> {
    return this.atomically(async () => {
      await this.execute("set constraints all deferred");
      const result = await work();
      await this.execute("set constraints all immediate");
      return result;
    });
  }

  /** A knex instance that runs on this connection, inside whatever transaction is open. */
  get knex(): Knex {
    if (!this.#knex) {
      const createKnex: (config: Knex.Config) => Knex = createRequire(import.meta.url)("knex");
      this.#knex = createKnex({ client: "pg" });
      const { client } = this.#knex;
      client.initializeDriver();
      client.acquireConnection = async () => this.#client;
      client.releaseConnection = async () => undefined;
      Object.defineProperty(client, "transacting", { get: () => this.#depth > 0 });
    }
    return this.#knex;
  }

  async #commit(): Promise<void> {
    const { command } = await this.#inTurn(() => this.#client.query("commit"));
    if (command === "COMMIT") return;
    throw new RowgateError("database_refused", {
      message: "A statement failed and its error was swallowed, so PostgreSQL rolled the call back. Nothing was saved.",
      hint: "In a plug-in, let database errors through, or wrap the statement in tx.transaction().",
    });
  }

  #inTurn<T>(statement: () => Promise<T>): Promise<T> {
    const result = this.#tail.then(statement);
    this.#tail = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }
}
