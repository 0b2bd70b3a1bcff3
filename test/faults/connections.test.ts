import { expect, test } from "vitest";
import { buildZip } from "../formats/build-workbook.js";
import { counts } from "../support/database.js";
import { createRig, csv, expectStillWorking, maxConnections, numbers, until } from "./rig.js";
import { scenario } from "./scale.js";
import { strike } from "./strike.js";

scenario("a worker outlives dropped connections", async (random) => {
  const rig = await createRig();
  const worker = rig.start("work");
  await strike(rig, random, rig.queue, () => {
    const share = random() * 2;
    const draws = numbers(1, 20).map(random);
    return rig.dropConnections(() => draws.pop() < share);
  });
  await rig.expectEachRowOnce();
  await expectStillWorking(rig, worker);
});

scenario("an import command outlives dropped connections", async (random) => {
  const rig = await createRig();
  let command;
  const begin = () => {
    command = rig.start("import", "item.csv", "--json");
  };
  await strike(rig, random, begin, () => rig.dropConnections());
  const { code, stdout, stderr } = await command.done;
  expect(code, stderr).toBe(3);
  expect(counts(JSON.parse(stdout))).toEqual(await rig.ended());
  await rig.expectEachRowOnce();
});

test("callers that fill the pool all go on when their connections drop", async () => {
  const rig = await createRig();
  await rig.holdAt(1);
  const importing = numbers(1, maxConnections).map(() => rig.queue("item.csv", csv("n", [1]), { async: false }));
  await until(
    async () => (await rig.sql("select from rowgate.import_file where status = 'Pending'")).length === maxConnections,
  );
  await rig.dropConnections();
  await rig.holdAt(null);
  expect((await Promise.all(importing)).map(counts)).toEqual(importing.map(() => ({ Created: 1 })));
  expect(await rig.sql("select n from item")).toHaveLength(maxConnections);
});

test("a caller whose connection drops while an archive is unpacked sees its members through", async () => {
  const rig = await createRig();
  await rig.sql(`
    create function wait_for_gate() returns trigger language plpgsql as $$ begin
      while exists (select from gate where n is not null) loop perform pg_sleep(0.005); end loop;
      return new;
    end $$;
    create trigger gate before insert on rowgate.import_file for each row when (new.archive_id is not null)
      execute function wait_for_gate()`);
  await rig.holdAt(1);
  const archive = await buildZip({ "1.csv": csv("n", [1]), "2.csv": csv("n", [2]) });
  const importing = rig.queue("items.zip", archive, { async: false, class: "Item" });
  await rig.held();
  await rig.dropConnections();
  await rig.holdAt(null);
  expect(counts(await importing)).toEqual({ Created: 2 });
  expect(await rig.sql("select n from item order by id")).toEqual([{ n: 1 }, { n: 2 }]);
});

test("a named queue goes on when its worker could not release a job", async () => {
  const rig = await createRig();
  // The first release of a job loses its connection. A sequence remembers that across the rollback.
  await rig.sql(`
    create sequence releases;
    create function drop_first() returns trigger language plpgsql as $$ begin
      if nextval('releases') = 1 then perform pg_terminate_backend(pg_backend_pid()); end if;
      return old;
    end $$;
    create trigger drop_first before delete on rowgate_jobs._private_jobs for each row execute function drop_first()`);
  for (const n of [1, 2]) await rig.engine.call(`Item/Queue/Save?n=${n}&QueueName=Items`);
  const worker = rig.start("work");
  await until(async () => (await rig.sql("select from item")).length >= 2);
  await expectStillWorking(rig, worker);
  expect(worker.seen.stderr).toMatch(/keeps trying.*working again/s);
  expect(await rig.sql("select n from item order by id")).toEqual([{ n: 1 }, { n: 2 }]);
});
