import { beforeEach, expect, test, vi } from "vitest";
import { z } from "../../src/index.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();
const lastRun = async () => (await db.items("ImportFile/Search?OrderBy=-ID&DisplaySize=1"))[0];
const numbers = (count) => ({
  name: "slow.csv",
  content: lines("N", ...Array.from({ length: count }, (_, n) => n + 1)),
});
const until = (check) => vi.waitUntil(check, { timeout: 30_000 });

beforeEach(() =>
  db.sql("drop schema public cascade; create schema public; create table item (id serial primary key, n int)"),
);

/** An outside operation whose rows wait until the test lets them go, and then write in the row's transaction. */
async function slowEngine(concurrency?) {
  const slow = { started: [], keys: [], waiting: [], open: false };
  slow.release = () => {
    slow.open = true;
    for (const resolve of slow.waiting.reverse()) resolve();
  };
  const run = async ({ N }, { tx, idempotencyKey }) => {
    slow.started.push(N);
    slow.keys.push(idempotencyKey);
    if (!slow.open) await new Promise((resolve) => slow.waiting.push(resolve));
    await tx("item").insert({ n: N });
    if (N === 2) throw new Error("two");
  };
  const engine = await db.otherEngine({
    plugins: [{ name: "Slow/Save", parameters: z.object({ N: z.number() }), concurrency, run }],
  });
  return { engine, slow };
}

test("slow rows run a few at a time, and still reach the database in order", async () => {
  const { engine, slow } = await slowEngine(3);
  const importing = engine.import(numbers(20));
  await until(() => slow.started.length === 3);
  await db.call("ImportFile/Search");
  expect(slow.started).toEqual([1, 2, 3]);
  slow.release();
  expect(counts(await importing)).toEqual({ Applied: 19, Failed: 1 });
  expect(await db.column("select n from item order by id")).toEqual(slow.started.filter((n) => n !== 2).map(String));
  expect(new Set(slow.keys).size).toBe(20);
});

test("Pause takes effect after the rows under way, Resume goes on, and Retry keeps a row's idempotency key", async () => {
  const { engine, slow } = await slowEngine();
  const importing = engine.import(numbers(500));
  await until(() => slow.started.length === 4);
  const { ImportFileID: ID } = await lastRun();
  const pausing = db.call(`ImportFile/Pause?ID=${ID}`);
  await until(async () => (await lastRun()).Status === "Paused");
  slow.release();
  for (const report of [await pausing, await importing])
    expect(counts(report)).toEqual({ Status: "Paused", Error: null, Applied: 3, Failed: 1, Pending: 496 });
  expect(counts(await engine.call(`ImportFile/Resume?ID=${ID}`))).toEqual({ Applied: 499, Failed: 1 });
  await engine.call(`ImportFile/Retry?ID=${ID}`);
  expect([slow.started.length, slow.keys.at(-1)]).toEqual([501, slow.keys[1]]);
});

test("Cancel leaves the rows that have run, and nothing goes on with the rest", async () => {
  await db.sql("insert into item (n) select generate_series(1, 50)");
  const applying = db.engine.apply("Item/Search", "Item/Save?ID={ID}&N=0", { rate: 4 });
  await until(async () => (await lastRun())?.Updated > 0 && (await lastRun()).Status === "Pending");
  const cancelled = await db.call(`ImportFile/Cancel?ID=${(await lastRun()).ImportFileID}`);
  await db.engine.work({ untilIdle: true });
  expect([await applying, cancelled.Pending > 0]).toEqual([cancelled, true]);
  expect(await db.column("select count(*) from item where n = 0")).toEqual([String(cancelled.Updated)]);
  await expect(db.call(`ImportFile/Resume?ID=${cancelled.ImportFileID}`)).rejects.toMatchObject({
    code: "wrong_status",
  });
});

test("Rate holds a run back", async () => {
  await db.sql("alter table item add at timestamptz default clock_timestamp()");
  await db.engine.import({ ...numbers(12), name: "item.csv" }, { rate: 8 });
  expect(await db.column("select max(at) - min(at) > '1.1 seconds' from item")).toEqual(["t"]);
});

test("a queued run can be paused before it is read, and Limit tries its first rows", async () => {
  const { ImportFileID: ID } = await db.engine.import({ ...numbers(5), name: "item.csv" }, { async: true, limit: 2 });
  await db.call(`ImportFile/Pause?ID=${ID}`);
  await db.engine.work({ untilIdle: true });
  expect(await db.call(`ImportFile/Resume?ID=${ID}`)).toMatchObject({ Status: "Queued", Rows: 0 });
  await db.engine.work({ untilIdle: true });
  expect(await lastRun()).toMatchObject({
    Status: "Complete",
    Created: 2,
    Warnings: [expect.stringMatching(/first 2 of 5/)],
  });
});

test("Retry runs the failed rows only, of an import and of an Apply", async () => {
  await db.sql("alter table item add constraint small check (n < 3)");
  const imported = await db.engine.import({ ...numbers(4), name: "item.csv" });
  const applied = await db.engine.apply("Item/Search", "Item/Save?N={N}{N}");
  await db.sql("alter table item drop constraint small, add check (n <> 4)");
  expect(counts(await db.call(`ImportFile/Retry?ID=${imported.ImportFileID}`))).toEqual({ Created: 3, Failed: 1 });
  expect(counts(await db.call(`ImportFile/Retry?ID=${applied.ImportFileID}`))).toEqual({ Created: 2 });
  expect((await db.audit(imported)).map((row) => row.Status)).toEqual(["Created", "Created", "Created", "Failed"]);
  expect(await db.column("select n from item order by id")).toEqual(["1", "2", "3", "11", "22"]);
});

test("a run with MaxFailed cannot pause, and Cancel rolls it back", async () => {
  const { engine, slow } = await slowEngine(1);
  const importing = engine.import(numbers(9), { template: { MaxFailed: 5 } });
  await until(() => slow.started.length === 1);
  const { ImportFileID: ID } = await lastRun();
  await expect(db.call(`ImportFile/Pause?ID=${ID}`)).rejects.toThrow(/cannot pause/);
  const cancelling = db.call(`ImportFile/Cancel?ID=${ID}`);
  await until(async () => (await lastRun()).Status === "Cancelled");
  slow.release();
  expect([counts(await cancelling).Pending, (await importing).Status, await db.sql("select from item")]).toEqual([
    9,
    "Cancelled",
    [],
  ]);
});
