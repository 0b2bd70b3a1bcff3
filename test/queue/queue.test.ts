import { beforeEach, describe, expect, test, vi } from "vitest";
import { z } from "../../src/index.js";
import { startRowgate } from "../support/command.js";
import { useDatabase } from "../support/database.js";

const db = useDatabase();
const follow = ({ MessageID }) => db.call(`Queue/Select?ID=${MessageID}`);
const drain = (engine = db.engine) => engine.work({ untilIdle: true });

beforeEach(() =>
  db.sql(`drop schema public cascade; create schema public; delete from rowgate.queue; delete from rowgate.schedule;
    create table item (id serial primary key, n int check (n < 99))`),
);

describe("queued calls", () => {
  test("a call waits for a worker, and keeps its result or its error", async () => {
    const queued = [
      await db.call("Item/Queue/Save?N=1"),
      await db.call("Item/Queue/Save?N=100"),
      await db.call("Item/Queue/Save?N=3"),
    ];
    expect([Object.keys(queued[0]), (await follow(queued[0])).Status]).toEqual([["MessageID"], "Queued"]);
    await db.call(`Queue/Cancel?ID=${queued[2].MessageID}`);
    await drain();
    expect(await Promise.all(queued.map(follow))).toMatchObject([
      { Status: "Complete", Signature: "Item/Save?N=1", Result: { n: 1 }, Error: null },
      { Status: "Error", Attempts: 1, Error: expect.stringMatching(/Column "N", value "100"/) },
      { Status: "Cancelled" },
    ]);
    await db.sql("alter table item drop constraint item_n_check");
    await db.call(`Queue/Retry?ID=${queued[1].MessageID}`);
    await drain();
    expect(await db.column("select n from item order by n")).toEqual(["1", "100"]);
  });

  test.each([
    "Item/Queue/Save?Nope=1",
    "Item/Queue/Save?N=x",
    "Item/Queue/Search?N=x",
    "Item/Save?N=1&QueueName=a",
    "Item/Queue/Save?ScheduleLabel=a",
    "Token/Queue/Create?Token=a",
    "Item/Schedule/Save?N=1",
    "Item/Queue/Save?Schedule=Fortnightly",
  ])("%s is refused at once", async (signature) => {
    await expect(db.call(signature)).rejects.toMatchObject({ code: expect.stringMatching(/^(bad|unknown)_/) });
    expect([await db.items("Queue/Search"), await db.items("Schedule/Search")]).toEqual([[], []]);
  });

  test("a named queue runs its calls in order, however many workers there are", async () => {
    for (let n = 1; n <= 12; n++) await db.call(`Item/Queue/Save?N=${n}&QueueName=one`);
    await Promise.all([drain(), drain(await db.otherEngine())]);
    expect(await db.column("select bool_and(id = n) and count(*) = 12 from item")).toEqual(["t"]);
    expect(await db.items("Queue/Search?QueueName=one")).toHaveLength(12);
  });

  test("only a transient error is tried again, with the same idempotency key", async () => {
    const keys = [];
    const run = ({ Transient }, { idempotencyKey }) => {
      if (Transient && keys.push(idempotencyKey) === 2) return "done";
      throw Object.assign(new Error("busy"), { transient: Transient });
    };
    const engine = await db.otherEngine({
      plugins: [{ name: "Vendor/Call", parameters: z.object({ Transient: z.boolean() }), run }],
    });
    const queued = [
      await engine.call("Vendor/Queue/Call?Transient=true"),
      await engine.call("Vendor/Queue/Call?Transient=false"),
    ];
    await drain(engine);
    expect(await Promise.all(queued.map(follow))).toMatchObject([
      { Status: "Complete", Attempts: 2, Result: "done", Error: null },
      { Status: "Error", Attempts: 1, Error: "busy." },
    ]);
    expect(keys[1]).toBe(keys[0]);
  });

  test.each(["Item/Queue/Save?N=7", "ImportFile/Queue/Import"])(
    "%s takes effect once though its worker is killed",
    async (signature) => {
      const holder = await db.connection();
      await holder.query("begin; lock table item in share mode");
      const queued = await db.call(signature, {
        file: signature.endsWith("Import") ? { name: "item.csv", content: "n\n7\n" } : undefined,
      });
      const worker = startRowgate(["work"], { database: db.url });
      await vi.waitUntil(
        async () =>
          (await db.sql("select from pg_stat_activity where datname = current_database() and wait_event = 'relation'"))
            .length,
        { timeout: 30_000 },
      );
      worker.child.kill("SIGKILL");
      await worker.done;
      await holder.query("rollback");
      await drain();
      expect([(await follow(queued)).Status, await db.column("select n from item")]).toEqual(["Complete", ["7"]]);
    },
  );
});

describe("schedules", () => {
  const makeDue = () => db.sql("update rowgate.schedule set next_run = now() - interval '3 days' where enabled");

  test("one is stored, listed with its next run, changed, switched off and removed", async () => {
    const made = await db.call("Item/Schedule/Save?N=1&Schedule=Monthly on the 1st at 3:00am&ScheduleLabel=Tidy");
    expect(made).toMatchObject({
      ScheduleLabel: "Tidy",
      Signature: "Item/Save?N=1",
      NextRun: expect.stringMatching(/-01T03:00:00Z$/),
    });
    await db.call("Item/Queue/Save?N=2&Schedule=Daily at 4am&ScheduleLabel=Tidy");
    expect(await db.items("Schedule/Search?ScheduleLabel=Tidy")).toMatchObject([
      { ScheduleID: made.ScheduleID, Signature: "Item/Save?N=2" },
    ]);
    expect((await db.call(`Schedule/Save?ID=${made.ScheduleID}&Schedule=Daily at 9am Asia/Tokyo`)).NextRun).toMatch(
      /T00:00:00Z$/,
    );
    await expect(db.call(`Schedule/Save?ID=${made.ScheduleID}&Schedule=Soon`)).rejects.toMatchObject({
      code: "bad_schedule",
    });
    expect((await db.call(`Schedule/Save?ID=${made.ScheduleID}&Enabled=false`)).NextRun).toBeNull();
    await db.call(`Schedule/Delete?ID=${made.ScheduleID}`);
    expect(await db.items("Schedule/Search")).toEqual([]);
  });

  test("after downtime it fires once, however many workers run, and shows its last error", async () => {
    for (const n of [1, 1, 100]) await db.call(`Item/Schedule/Save?N=${n}&Schedule=Daily at 3am`);
    await makeDue();
    await Promise.all([drain(), drain(await db.otherEngine()), drain(await db.otherEngine())]);
    expect(await db.column("select n from item")).toEqual(["1"]);
    const schedules = await db.items("Schedule/Search");
    expect(schedules).toMatchObject([{ LastError: null }, { LastError: expect.stringMatching(/check constraint/) }]);
    expect(schedules.every(({ NextRun }) => new Date(NextRun) > new Date())).toBe(true);
  });

  test("it does not fire while the run that it last began is unfinished", async () => {
    await db.sql("insert into item (n) values (1)");
    await db.call("Item/Schedule/BatchQueue?Operation=Save&Schedule=Daily at 3am");
    const fire = async () => {
      await makeDue();
      await drain();
      return (await db.items("Queue/Search")).length;
    };
    await fire();
    const [{ ImportFileID }] = await db.items("Queue/Search");
    await db.sql("update rowgate.import_file set status = 'Paused' where import_file_id = $1", [ImportFileID]);
    expect(await fire()).toBe(1);
    await db.call(`ImportFile/Cancel?ID=${ImportFileID}`);
    expect(await fire()).toBe(2);
  });
});
