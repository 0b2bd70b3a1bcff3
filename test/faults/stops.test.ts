import { expect, test } from "vitest";
import { counts } from "../support/database.js";
import { type Command, createRig, csv, expectStillWorking, type Rig, until } from "./rig.js";
import { type Random, scale, scenario } from "./scale.js";
import { expectRestart } from "./strike.js";

/** A rig whose run will stop part of the way through. */
async function gatedRig(random: Random) {
  const rig = await createRig();
  await rig.holdAt(Math.ceil((0.05 + random() * 0.8) * scale.rows));
  return rig;
}

async function pressCtrlC(rig: Rig, command: Command) {
  await rig.held();
  command.child.kill("SIGINT");
  await until(() => command.seen.stderr.includes("Stopping"));
  await rig.holdAt(null);
  return command.done;
}

/** The setting reaches only new connections, as after a switch to a standby. */
async function setReadOnly(rig: Rig, value: "on" | "off") {
  await rig.sql(
    `alter database ${new URL(rig.database).pathname.slice(1)} set default_transaction_read_only = ${value}`,
  );
  if (value === "on") await rig.dropConnections();
}

async function expectUnfinishedAndWhole(rig: Rig) {
  const { Status, Created = 0, Pending } = counts(await rig.report());
  expect([Status, Pending > 0]).toEqual(["Pending", true]);
  expect(await rig.sql("select count(*)::int from item")).toEqual([{ count: Created }]);
}

const resumeIn = (stderr: string) => /rowgate call '(.*)'/.exec(stderr)?.[1];

for (const args of [
  ["import", "item.csv"],
  ["apply", "Source/Search?OrderBy=n", "Item/Save?n={n}", "--audit"],
]) {
  scenario(`Ctrl-C stops ${args[0]} at a chunk and says how to go on`, async (random) => {
    const rig = await gatedRig(random);
    const { code, stderr } = await pressCtrlC(rig, rig.start(...args));
    expect(code, stderr).toBe(1);
    await expectUnfinishedAndWhole(rig);
    await rig.engine.call(resumeIn(stderr));
    await rig.expectEachRowOnce();
  });
}

scenario("Ctrl-C stops a worker, and leaves its run for the next", async (random) => {
  const rig = await gatedRig(random);
  await rig.queue();
  const { code, stderr } = await pressCtrlC(rig, rig.start("work"));
  expect(code, stderr).toBe(0);
  await expectUnfinishedAndWhole(rig);
  await rig.engine.work({ untilIdle: true });
  await rig.expectEachRowOnce();
});

scenario("workers say that the database refuses writes, and go on once it takes them", async (random) => {
  const rig = await gatedRig(random);
  await rig.queue();
  const worker = rig.start("work");
  await rig.held();
  await setReadOnly(rig, "on");
  await rig.holdAt(null);
  const latecomer = rig.start("work");
  for (const { seen } of [worker, latecomer])
    await expect.poll(() => seen.stderr, { timeout: 30_000 }).toMatch(/read-only/);
  await expectUnfinishedAndWhole(rig);

  worker.child.kill("SIGINT");
  expect((await worker.done).code, worker.seen.stderr).toBe(0);
  const done = await rig.done();
  await setReadOnly(rig, "off");
  await expectRestart(rig, done);
  await rig.expectEachRowOnce();
  await expectStillWorking(rig, latecomer);
});

scenario("a caller is told that the database refuses writes, and can go on once it takes them", async (random) => {
  const rig = await gatedRig(random);
  const command = rig.start("import", "item.csv");
  await rig.held();
  await setReadOnly(rig, "on");
  await rig.holdAt(null);
  const { code, stderr } = await command.done;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/read-only.*nothing of it is lost/)]);
  await expectUnfinishedAndWhole(rig);
  await expect(rig.queue("item.csv", csv("n", [1]))).rejects.toThrow(/read-only/);

  await setReadOnly(rig, "off");
  await rig.engine.call(resumeIn(stderr));
  await rig.expectEachRowOnce();
});

test("a schedule that cannot be fired is told of once, and holds up no run", async () => {
  const rig = await createRig();
  await rig.engine.call("Item/Schedule/Save?n=1&Schedule=Daily at 3am");
  await rig.sql("update rowgate.schedule set schedule = 'At whim', next_run = now()");
  const worker = rig.start("work");
  await until(() => worker.seen.stderr.includes("keeps trying"));
  await expectStillWorking(rig, worker);
  expect(worker.seen.stderr.match(/keeps trying/g)).toHaveLength(1);
});

test("a queued call that Ctrl-C interrupts keeps its place in its named queue", async () => {
  const rig = await createRig();
  await rig.holdAt(1);
  await rig.engine.call("ImportFile/Queue/Apply?QueueName=Items&ClassName=Source&Limit=100&Signature=Item/Save?n={n}");
  await rig.engine.call("Item/Queue/Save?QueueName=Items&n=-1");
  await pressCtrlC(rig, rig.start("work"));
  await rig.engine.work({ untilIdle: true });
  expect(await rig.sql("select message_id, status from rowgate.queue order by updated_date")).toEqual([
    { message_id: 1, status: "Complete" },
    { message_id: 2, status: "Complete" },
  ]);
});
