import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { keepEmbeddedServerRunning } from "../../src/database/embedded/embedded-server.js";
import { isRunning, newHome, serverPid } from "../database/embedded-fixtures/sandbox.js";
import { createRig, expectStillWorking, until } from "./rig.js";
import { type Random, scenario } from "./scale.js";
import { strike } from "./strike.js";

/** A server of the test's own. Commands are given its URL, so none of them can start it again. */
async function ownServer(random: Random) {
  const home = await newHome();
  const start = () => keepEmbeddedServerRunning(home, () => {});
  let restarts = 0;
  return {
    url: await start(),
    /** By turns a crash, which needs recovery from the log, and a fast shutdown. */
    async restart() {
      process.kill(await serverPid(home), restarts++ % 2 === 0 ? "SIGQUIT" : "SIGINT");
      await until(async () => !(await isRunning(home)));
      await sleep(random() * 1500);
      await start();
    },
  };
}

scenario("a worker outlives restarts of PostgreSQL", async (random) => {
  const server = await ownServer(random);
  const rig = await createRig(server.url);
  const worker = rig.start("work");
  await strike(rig, random, rig.queue, server.restart);
  await rig.expectEachRowOnce();
  await expectStillWorking(rig, worker);
});

scenario("an apply command outlives restarts of PostgreSQL", async (random) => {
  const server = await ownServer(random);
  const rig = await createRig(server.url);
  let command;
  const begin = () => {
    command = rig.start("apply", "Source/Search?OrderBy=n", "Item/Save?n={n}");
  };
  await strike(rig, random, begin, server.restart);
  const { code, stderr } = await command.done;
  expect(code, stderr).toBe(3);
  await rig.expectEachRowOnce({ audited: false });
});
