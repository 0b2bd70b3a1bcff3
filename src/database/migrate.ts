import { readdir, readFile } from "node:fs/promises";
import { RowgateError } from "../errors.js";
import { installJobSchema } from "../queue/jobs.js";
import type { Database } from "./database.js";
import { databaseMessage, isDatabaseError } from "./database-errors.js";
import { lock } from "./locks.js";
import type { Session } from "./session.js";

const migrationsFolder = new URL("../../migrations/", import.meta.url);
const oldestServerVersion = 150000;

/** Brings the `rowgate` schema up to date. Safe when several processes start together, and quick when it is current. */
export async function migrate(database: Database): Promise<void> {
  const known = (await readdir(migrationsFolder)).filter((name) => name.endsWith(".sql")).sort();
  await database.withSession(async (session) => {
    try {
      if (await isCurrent(session, known)) return;
      await lock(session, "migration", 0);
      if (await isCurrent(session, known)) return;
      await installJobSchema(database.url);
      await applyMigrations(session, known);
    } catch (error) {
      if (!isDatabaseError(error)) throw error;
      throw new RowgateError("database_refused", {
        message: `Rowgate could not set up its own tables: ${databaseMessage(error)}`,
        hint: "It keeps them in the schemas rowgate and rowgate_jobs, so its role needs CREATE on a writable database, or to be a member of the role that made them.",
        cause: error,
      });
    } finally {
      await session.execute("select pg_advisory_unlock_all()").catch(() => undefined);
    }
  });
}

async function isCurrent(session: Session, known: readonly string[]): Promise<boolean> {
  const server = await session.queryOne<{ version: number; installed: boolean }>(
    `select current_setting('server_version_num')::int as version,
       exists (select from pg_tables where schemaname = 'rowgate' and tablename = 'migration') as installed`,
  );
  if (server.version < oldestServerVersion) {
    throw new RowgateError("database_refused", {
      message: `This server is PostgreSQL ${Math.floor(server.version / 10000)}, and Rowgate needs 15 or later.`,
      hint: "Upgrade it, or leave DATABASE_URL unset to use the embedded server.",
    });
  }
  if (!server.installed) return false;
  const applied = (await session.query<{ name: string }>("select name from rowgate.migration")).map((row) => row.name);
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new RowgateError("schema_newer", {
      message: `This database was set up by a newer Rowgate (it has the migration ${unknown}). Nothing was changed.`,
      hint: "Upgrade Rowgate to the version that last ran against it.",
    });
  }
  return known.every((name) => applied.includes(name));
}

function applyMigrations(session: Session, known: readonly string[]): Promise<void> {
  return session.atomically(async () => {
    await session.execute("create schema if not exists rowgate");
    await session.knex.migrate.latest({
      schemaName: "rowgate",
      tableName: "migration",
      migrationSource: {
        getMigrations: async () => [...known],
        getMigrationName: (name: string) => name,
        getMigration: async (name: string) => ({
          // Not knex.raw, which would take each `?` for a placeholder.
          up: async () => session.execute(await readFile(new URL(name, migrationsFolder), "utf8")),
          down: () => Promise.reject(new Error("Migrations go forward only.")),
        }),
      },
    });
  });
}
