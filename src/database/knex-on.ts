import { createRequire } from "node:module";
import type { Knex } from "knex";
import type { PoolClient } from "pg";

/** A knex instance with no pool of its own. Inside a transaction, its own transactions are savepoints. */
export function knexOn(connect: () => Promise<PoolClient>, isInTransaction: () => boolean): Knex {
  const createKnex: (config: Knex.Config) => Knex = createRequire(import.meta.url)("knex");
  const knex = createKnex({ client: "pg" });
  const { client } = knex;
  client.initializeDriver();
  client.acquireConnection = connect;
  client.releaseConnection = async () => undefined;
  Object.defineProperty(client, "transacting", { get: isInTransaction });
  return knex;
}
