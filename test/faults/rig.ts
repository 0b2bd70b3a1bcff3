import pg from "pg";
import { expect, onTestFinished, vi } from "vitest";
import { createEngine } from "../../src/index.js";
import { folderWith, startRowgate } from "../support/command.js";
import { counts, createDatabase } from "../support/database.js";
import { chunkRows, patience, scale } from "./scale.js";

export const until = <T>(condition: () => T | Promise<T>, timeout = patience) =>
  vi.waitUntil(condition, { timeout, interval: 20 });

export const numbers = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
export const csv = (header: string, rows: unknown[]) => `${header}\n${rows.join("\n")}\n`;

/** One row in this many breaks a CHECK, so that faults also meet sets that are being split. */
const badEvery = Math.floor(scale.rows / 4) + 1;

// `item` has no key, so a row that ran twice would show. A statement that reaches the row named in `gate` waits there.
const schema = `
  create table source as select n from generate_series(1, ${scale.rows}) n;
  create table item (id bigserial primary key, n int check (n % ${badEvery} <> 0));
  create table gate as select null::int as n;
  create function wait_at_gate() returns trigger language plpgsql as $$ begin
    loop perform pg_sleep(0.005); exit when not exists (select from gate where n <= (select max(n) from added)); end loop;
    return null;
  end $$;
  create trigger gate after insert on item referencing new table as added execute function wait_at_gate()`;

export const maxConnections = 4;

export type Rig = Awaited<ReturnType<typeof createRig>>;
export type Command = ReturnType<typeof startRowgate>;

/** A database for one test, on the shared server unless `url` names another, with ways to start runs and to judge them. */
export async function createRig(url?: string) {
  const database = url ?? (await sharedServerDatabase());
  const engine = await createEngine({ database, chunkRows, maxConnections });
  onTestFinished(() => engine.close());
  // It can still write when a test has made the database read-only.
  const pool = new pg.Pool({ connectionString: database, options: "-c default_transaction_read_only=off" });
  pool.on("error", () => {});
  onTestFinished(() => pool.end());
  const sql = async (text: string, values?: unknown[]) => [await pool.query(text, values)].flat().at(-1).rows;
  await sql(schema);

  const file = csv("n", numbers(1, scale.rows));
  const cwd = folderWith({ "item.csv": file, "rowgate.config.mjs": `export default { chunkRows: ${chunkRows} };` });
  const commands: Command[] = [];
  const start = (...args: string[]) => {
    commands.push(startRowgate(args, { database, cwd }));
    return commands.at(-1);
  };
  onTestFinished(async ({ task }) => {
    if (task.result?.state !== "fail") return;
    const runs = await sql("select status, rows, pending, error from rowgate.import_file").catch(String);
    console.error({ runs, commands: commands.map(({ child, seen }) => ({ code: child.exitCode, ...seen })) });
  });
  const report = (id = 1) => engine.call(`ImportFile/Select?ID=${id}`);
  const run = async (id = 1) => (await sql("select * from rowgate.import_file where import_file_id = $1", [id]))[0];
  const ended = async (id = 1) => {
    await until(async () => ["Complete", "Error"].includes((await run(id))?.status));
    return counts(await report(id));
  };

  return {
    database,
    engine,
    sql,
    start,
    run,
    report,
    ended,
    queue: (name = "item.csv", content: string | Uint8Array = file, options = {}) =>
      engine.import({ name, content }, { async: true, ...options }),
    /** No row from this one on can commit. */
    holdAt: (row: number | null) => sql("update gate set n = $1", [row]),
    /** Resolves once a statement has been waiting at the gate for a while. */
    held: () =>
      until(async () => {
        const waiting = `select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'
          and query_start < now() - interval '0.2 seconds'`;
        return (await sql(waiting)).length > 0;
      }),
    /** How many rows of the first run have an outcome. */
    async done() {
      const { rows = 0, pending = 0 } = (await run()) ?? {};
      return rows - pending;
    },
    /** Ends the chosen ones of Rowgate's connections to this database, and always the first, which is busy if any is. */
    async dropConnections(chosen: () => boolean = () => true) {
      const ours = `select pid from pg_stat_activity
        where datname = current_database() and application_name like 'rowgate %' order by state = 'idle', pid`;
      const pids = (await sql(ours)).filter((_, index) => index === 0 || chosen()).map(({ pid }) => pid);
      await sql("select pg_terminate_backend(pid) from unnest($1::int[]) pid", [pids]);
    },
    /** The first run completes with each good row stored once and in order, and its counts and audit rows agree. */
    async expectEachRowOnce({ audited = true } = {}) {
      const Failed = Math.floor(scale.rows / badEvery);
      const Created = scale.rows - Failed;
      expect(await ended()).toEqual({ Created, Failed });
      const stored = `select count(*)::int as rows, count(distinct n)::int as different, count(*) filter (where n < before)::int as misplaced
        from (select n, lag(n) over (order by id) as before from item) each`;
      expect(await sql(stored)).toEqual([{ rows: Created, different: Created, misplaced: 0 }]);
      const audit = async (status: string) =>
        (await engine.call(`ImportFileQueue/Search?ImportFileID=1&Status=${status}&DisplaySize=1`)).RecordCount;
      expect([await audit("Created"), await audit("Failed")]).toEqual([audited ? Created : 0, Failed]);
    },
  };
}

async function sharedServerDatabase() {
  const { url, drop } = await createDatabase();
  onTestFinished(drop);
  return url;
}

/** The worker has outlived its faults: it takes new work, leaves no job behind, and stops cleanly. */
export async function expectStillWorking(rig: Rig, worker: Command) {
  expect(worker.child.exitCode, worker.seen.stderr).toBeNull();
  await rig.sql("create table later (n int)");
  const { ImportFileID } = await rig.queue("later.csv", csv("n", [1]));
  expect(await rig.ended(ImportFileID)).toEqual({ Created: 1 });
  await until(async () => (await rig.sql("select from rowgate_jobs.jobs where locked_at is not null")).length === 0);
  worker.child.kill("SIGINT");
  const { code, stderr } = await worker.done;
  expect(code, stderr).toBe(0);
}
