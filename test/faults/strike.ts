import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { type Rig, until } from "./rig.js";
import { chunkRows, type Random, scale } from "./scale.js";

const restartMilliseconds = 30_000;

/** Two chunks, since one may have been committing when the fault came. */
export async function expectRestart(rig: Rig, from: number) {
  await expect
    .poll(rig.done, { timeout: restartMilliseconds, interval: 20, message: "The run did not restart" })
    .toBeGreaterThanOrEqual(from + 2 * chunkRows);
}

/**
 * Calls `begin`, then `fault` at seeded moments of the run that it began. The gate stays a few chunks ahead of each
 * moment, so a fault always meets an unfinished run, however slow the machine.
 */
export async function strike(rig: Rig, random: Random, begin: () => unknown, fault: () => Promise<unknown>) {
  let done = 0;
  for (let index = 0; index < scale.faults; index++) {
    // Half of first faults come as the run is taken up, which for an import is while its file is read.
    const share = index === 0 && random() < 0.5 ? 0 : (0.7 * (index + random())) / scale.faults;
    const mark = Math.max(Math.floor(share * scale.rows), index === 0 ? 0 : done + 2 * chunkRows);
    await rig.holdAt(mark + 4 * chunkRows);
    await (index === 0 ? begin() : expectRestart(rig, done));
    await until(async () => ((await rig.run())?.status ?? "Queued") !== "Queued" && (await rig.done()) >= mark);
    await sleep(random() * (30 + chunkRows / 20));
    await fault();
    done = await rig.done();
    expect(done).toBeLessThan(scale.rows);
  }
  await rig.holdAt(null);
  await expectRestart(rig, done);
}
