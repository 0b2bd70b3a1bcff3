import { setTimeout as sleep } from "node:timers/promises";
import { createRig, expectStillWorking, until } from "./rig.js";
import { chunkRows, scale, scenario } from "./scale.js";
import { expectRestart } from "./strike.js";

scenario("a frozen worker that wakes after its run was handed on repeats no row", async (random) => {
  const rig = await createRig();
  const mark = Math.ceil((0.05 + random() * 0.5) * scale.rows);
  await rig.holdAt(mark + 4 * chunkRows);
  await rig.queue();
  const frozen = rig.start("work");
  await until(async () => (await rig.done()) >= mark);
  await sleep(random() * 30);
  frozen.child.kill("SIGSTOP");
  const done = await rig.done();

  await rig.holdAt(Math.ceil(0.9 * scale.rows));
  const other = rig.start("work");
  await expectRestart(rig, done);
  frozen.child.kill("SIGCONT");
  await sleep(random() * 200);
  await rig.holdAt(null);
  await rig.ended();

  other.child.kill("SIGINT");
  await other.done;
  await expectStillWorking(rig, frozen);
  await rig.expectEachRowOnce();
});
