import { beforeEach, expect, test, vi } from "vitest";
import { folderWith, rowgate, startRowgate } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 2 });
const file = lines("n", 1, 2, 3, 4, 5, 6);
const lastRun = async () => (await db.items("ImportFile/Search?OrderBy=-ID&DisplaySize=1"))[0];
const storedRows = () => db.column("select n from item order by n");
const everyRowOnce = ["1", "2", "3", "4", "5", "6"];

// Rows have no key, so one that ran twice would show. Row 3 waits for a lock that a test can hold.
beforeEach(() =>
  db.sql(`
    drop schema public cascade; create schema public; create table item (id serial primary key, n int);
    create function gate() returns trigger language plpgsql as $$
      begin if new.n = 3 then perform pg_advisory_xact_lock_shared(1); end if; return new; end $$;
    create trigger gate before insert on item for each row execute function gate()`),
);

async function closeGate() {
  const holder = await db.connection();
  await holder.query("select pg_advisory_lock(1)");
  const waiting = `select pid from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`;
  return {
    reached: () => vi.waitUntil(async () => (await db.column(waiting))[0], { timeout: 30_000 }),
    open: () => holder.query("select pg_advisory_unlock(1)"),
  };
}

const options = () => ({
  database: db.url,
  cwd: folderWith({ "item.csv": file, "rowgate.config.mjs": "export default { chunkRows: 2 };" }),
});

test("an async Create waits as Queued until a worker takes it", async () => {
  const queued = await db.call("ImportFile/Create?Async=true", { file: { name: "item.csv", content: file } });
  expect(queued).toMatchObject({ Status: "Queued", Rows: 0 });
  const { code, stdout } = await rowgate(["work", "--until-idle", "--json"], options());
  expect([code, counts(JSON.parse(stdout))]).toEqual([0, { Created: 6 }]);
  expect(await db.statuses(queued)).toEqual(["Stored", "Queued", "Awaiting Import", "Pending", "Ending", "Complete"]);
  expect(await db.column("select count(*) from rowgate_jobs.jobs")).toEqual(["0"]);
});

test("a run whose command is killed inside a chunk is finished by a worker, each row once", async () => {
  const gate = await closeGate();
  const command = startRowgate(["import", "item.csv"], options());
  await gate.reached();
  command.child.kill("SIGKILL");
  await command.done;
  expect(counts(await lastRun())).toMatchObject({ Status: "Pending", Created: 2, Pending: 4 });
  await gate.open();
  await db.engine.work({ untilIdle: true });
  expect([counts(await lastRun()), await storedRows()]).toEqual([{ Created: 6 }, everyRowOnce]);
});

test("the job of a killed worker is taken over at once", async () => {
  const gate = await closeGate();
  await db.import("item.csv", file, { async: true });
  const worker = startRowgate(["work"], options());
  await gate.reached();
  worker.child.kill("SIGKILL");
  await worker.done;
  await gate.open();
  await db.engine.work({ untilIdle: true });
  expect([counts(await lastRun()), await storedRows()]).toEqual([{ Created: 6 }, everyRowOnce]);
});

test("an import whose connection is cut makes another and goes on", async () => {
  const gate = await closeGate();
  const importing = db.import("item.csv", file);
  await db.sql("select pg_terminate_backend($1)", [await gate.reached()]);
  await gate.open();
  expect([counts(await importing), await storedRows()]).toEqual([{ Created: 6 }, everyRowOnce]);
});

test("Ctrl-C stops at a chunk and says how to go on", async () => {
  const gate = await closeGate();
  const command = startRowgate(["import", "item.csv"], options());
  await gate.reached();
  command.child.kill("SIGINT");
  await vi.waitUntil(() => command.seen.stderr.includes("Stopping"), { timeout: 30_000 });
  await gate.open();
  const { code, stderr } = await command.done;
  const [, resume] = /rowgate call '(.*)'/.exec(stderr);
  expect([code, (await lastRun()).Status]).toEqual([1, "Pending"]);
  expect([counts(await db.call(resume)), await storedRows()]).toEqual([{ Created: 6 }, everyRowOnce]);
});

test("several workers and a waiting caller share runs without running a row twice", async () => {
  const queued = await Promise.all([1, 2, 3].map(() => db.import("item.csv", file, { async: true })));
  const other = await db.otherEngine();
  const waited = db.call(`ImportFile/Import?ID=${queued[0].ImportFileID}`);
  await Promise.all([waited, db.engine.work({ untilIdle: true }), other.work({ untilIdle: true })]);
  expect(await storedRows()).toEqual(everyRowOnce.flatMap((n) => [n, n, n]));
});
