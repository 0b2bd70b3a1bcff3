import { expect } from "vitest";
import { createRig, csv, numbers, type Rig, until } from "./rig.js";
import { scale, scenario } from "./scale.js";

const workers = (rig: Rig, count: number) => numbers(1, count).map(() => rig.start("work", "--concurrency", "1"));

scenario(
  "three workers share large runs and small ones, and no small one waits for a large one to end",
  async (random) => {
    const rig = await createRig();
    await rig.sql("create table small (n int); create table endless (n int)");
    await rig.queue();
    // Each would take hours, so there is a long run for every worker.
    const endless = [];
    for (const _ of numbers(1, 3))
      endless.push(await rig.queue("endless.csv", csv("n", numbers(1, 20_000)), { rate: 4 }));
    workers(rig, 3);
    for (const { ImportFileID } of endless) await until(async () => (await rig.run(ImportFileID)).created > 0);

    const sizes = numbers(1, 5).map(() => 1 + Math.floor(random() * 20));
    const small = await Promise.all(sizes.map((size) => rig.queue("small.csv", csv("n", numbers(1, size)))));
    for (const [index, { ImportFileID }] of small.entries())
      expect(await rig.ended(ImportFileID)).toEqual({ Created: sizes[index] });
    expect(await rig.sql("select from small")).toHaveLength(sizes.reduce((sum, size) => sum + size));

    let created = 0;
    for (const { ImportFileID } of endless) {
      const stopped = await rig.engine.call(`ImportFile/Pause?ID=${ImportFileID}`);
      expect(stopped.Pending).toBeGreaterThan(0);
      created += stopped.Created;
    }
    expect(await rig.sql("select from endless")).toHaveLength(created);
    await rig.expectEachRowOnce();
  },
);

for (const [index, constraint] of [
  ["a unique index", "unique"],
  ["no unique index", ""],
]) {
  scenario(`two files with the same keys in opposite order make no duplicates, with ${index}`, async (random) => {
    const rig = await createRig();
    await rig.sql(
      `create table account (id serial primary key, code int ${constraint}, side text); create index on account (code)`,
    );
    const codes = numbers(1, scale.rows - Math.floor(random() * 100));
    // Neither can commit before both have begun.
    await rig.sql(`create function meet() returns trigger language plpgsql as $$ begin
        while (select count(*) from rowgate.import_file where status in ('Pending', 'Ending', 'Complete')) < 2 loop
          perform pg_sleep(0.01);
        end loop;
        return null;
      end $$;
      create trigger meet before insert on account execute function meet()`);
    for (const [side, order] of Object.entries({ up: codes, down: codes.toReversed() }))
      await rig.queue(
        "account.csv",
        csv(
          "code,side",
          order.map((code) => `${code},${side}`),
        ),
        { key: "code" },
      );
    workers(rig, 2);

    const [up, down] = [await rig.ended(1), await rig.ended(2)];
    const sum = (status: string) => (up[status] ?? 0) + (down[status] ?? 0);
    expect([sum("Created"), sum("Updated")], JSON.stringify([up, down])).toEqual([codes.length, codes.length]);
    expect(await rig.sql("select count(*)::int as rows, count(distinct code)::int as codes from account")).toEqual([
      { rows: codes.length, codes: codes.length },
    ]);
  });
}

scenario("a deadlock between two runs is retried and fails no row", async () => {
  const rig = await createRig();
  // Each run locks its first row, waits until the other has, and then wants the other's. A sequence outlives a rollback.
  await rig.sql(`
    create table account (code int primary key, side text); insert into account values (1), (2);
    create table up (code int); create table down (code int); create sequence arrivals;
    create function cross_over() returns trigger language plpgsql as $$ begin
      update account set side = tg_table_name where code = new.code;
      perform nextval('arrivals');
      while (select last_value from arrivals) < 2 loop perform pg_sleep(0.01); end loop;
      return new;
    end $$;
    create trigger cross_over before insert on up for each row execute function cross_over();
    create trigger cross_over before insert on down for each row execute function cross_over()`);
  await rig.queue("up.csv", csv("code", [1, 2]));
  await rig.queue("down.csv", csv("code", [2, 1]));
  workers(rig, 2);

  expect([await rig.ended(1), await rig.ended(2)]).toEqual([{ Created: 2 }, { Created: 2 }]);
  expect(await rig.sql("select code from up union all select code from down")).toHaveLength(4);
  const [{ arrivals }] = await rig.sql("select last_value::int as arrivals from arrivals");
  expect(arrivals, "Some row must have been tried twice").toBeGreaterThan(4);
});
