import { randomBytes } from "node:crypto";
import pg from "pg";
import { afterAll, beforeAll, inject, onTestFinished } from "vitest";
import { createEngine } from "../../src/index.js";
import { runOnServer, urlOfDatabase } from "./server.js";

/** A new database: a clone of the migrated one, or an empty one. */
export async function createDatabase({ empty = false } = {}) {
  const server = inject("server");
  const name = `test_${randomBytes(6).toString("hex")}`;
  await runOnServer(server.url, `create database ${name} template ${empty ? "template0" : server.template}`);
  const drop = () => runOnServer(server.url, `drop database ${name} with (force)`);
  return { name, url: urlOfDatabase(server.url, name), drop };
}

/** Gives a test file a database of its own, an engine on it, and short ways to use both. */
export function useDatabase(options = {}) {
  let database;
  let pool;
  const db = {
    url: "",
    name: "",
    engine: undefined,
    /** Rows with every value as PostgreSQL prints it. */
    async sql(text, values?) {
      const result = await pool.query({ text, values, types: { getTypeParser: () => (value) => value } });
      return [result].flat().at(-1).rows;
    },
    column: async (text, values?) => (await db.sql(text, values)).map((row) => Object.values(row)[0]),
    call: (signature, callOptions?) => db.engine.call(signature, callOptions),
    items: async (signature) => (await db.call(signature)).Items,
    import: (name, content, importOptions?) => db.engine.import({ name, content }, importOptions),
    audit: (report, filter = "") =>
      db.items(`ImportFileQueue/Search?ImportFileID=${report.ImportFileID}&DisplaySize=0&${filter}`),
    errors: async (report) => (await db.audit(report, "Status=Failed")).map((row) => row.Error),
    statuses: async (report) =>
      (await db.items(`ImportLog/Search?ImportFileID=${report.ImportFileID}&DisplaySize=0`)).map((row) => row.Status),
    /** A second engine, closed when the test ends. */
    async otherEngine(otherOptions = {}) {
      const engine = await createEngine({ database: db.url, ...options, ...otherOptions });
      onTestFinished(() => engine.close());
      return engine;
    },
    /** A connection for holding a lock or a transaction, closed when the test ends. */
    async connection() {
      const client = new pg.Client({ connectionString: db.url });
      client.on("error", () => {});
      await client.connect();
      onTestFinished(() => client.end());
      return client;
    },
  };
  beforeAll(async () => {
    database = await createDatabase();
    db.url = database.url;
    db.name = database.name;
    pool = new pg.Pool({ connectionString: db.url, options: "-c timezone=UTC" });
    pool.on("error", () => {});
    db.engine = await createEngine({ database: db.url, ...options });
  });
  afterAll(async () => {
    await db.engine?.close();
    await pool?.end();
    await database?.drop();
  });
  return db;
}

/** The counts of a report that are not zero. */
export function counts(report) {
  const names = ["Created", "Updated", "Unchanged", "Deleted", "Applied", "Skipped", "Failed", "Pending"];
  const sum = names.reduce((total, name) => total + report[name], 0);
  if (sum !== report.Rows) throw new Error(`The counts do not balance: ${JSON.stringify(report)}`);
  const ended = report.Status === "Complete" ? {} : { Status: report.Status, Error: report.Error };
  return {
    ...ended,
    ...Object.fromEntries(names.filter((name) => report[name] > 0).map((name) => [name, report[name]])),
  };
}

export const lines = (...texts) => `${texts.join("\n")}\n`;
