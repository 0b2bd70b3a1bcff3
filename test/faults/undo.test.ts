import { expect } from "vitest";
import { createRig } from "./rig.js";
import { scale, scenario } from "./scale.js";

scenario("an undo outlives kill -9, and takes each row back once", async (random) => {
  const rig = await createRig();
  const { Created } = await rig.queue(undefined, undefined, { async: false });
  await rig.sql(`
    create function wait_to_delete() returns trigger language plpgsql as $$ begin
      while exists (select from gate where n >= (select min(n) from gone)) loop perform pg_sleep(0.005); end loop;
      return null;
    end $$;
    create trigger wait_to_delete after delete on item referencing old table as gone execute function wait_to_delete()`);
  await rig.holdAt(Math.ceil(scale.rows * (0.2 + random() / 2)));
  const victim = rig.start("undo", "1");
  await rig.held();
  victim.child.kill("SIGKILL");
  await victim.done;
  expect((await rig.report(2)).Deleted).toBeGreaterThan(0);
  await rig.holdAt(null);
  rig.start("work");
  expect(await rig.ended(2)).toEqual({ Deleted: Created });
  expect([(await rig.report()).Status, await rig.sql("select from item")]).toEqual(["Undone", []]);
});

scenario("a preview that is killed starts again, and leaves no row", async () => {
  const rig = await createRig();
  await rig.holdAt(scale.rows >> 1);
  const victim = rig.start("import", "item.csv", "--dry-run");
  await rig.held();
  victim.child.kill("SIGKILL");
  await victim.done;
  await rig.holdAt(null);
  rig.start("work");
  expect(await rig.ended()).toEqual({ Created: scale.rows - 3, Failed: 3 });
  expect(await rig.sql("select from item")).toEqual([]);
});
