import { type Command, createRig, type Rig } from "./rig.js";
import { scenario } from "./scale.js";
import { strike } from "./strike.js";

/** Each begins a run, and returns the process that will have it first. */
const beginnings: Record<string, (rig: Rig) => Promise<Command>> = {
  async "an import"(rig) {
    await rig.queue();
    return rig.start("work");
  },
  "an Apply": async (rig) => rig.start("apply", "Source/Search?OrderBy=n", "Item/Save?n={n}"),
  async "a Batch"(rig) {
    await rig.engine.call("ImportFile/Batch?ClassName=Source&OrderBy=n&Signature=Item/Save?n={n}");
    return rig.start("work");
  },
};

for (const [kind, begin] of Object.entries(beginnings)) {
  scenario(`${kind} outlives kill -9 of each process that takes it`, async (random) => {
    const rig = await createRig();
    let victim: Command;
    const start = async () => {
      victim = await begin(rig);
    };
    await strike(rig, random, start, async () => {
      victim.child.kill("SIGKILL");
      await victim.done;
      victim = rig.start("work");
    });
    await rig.expectEachRowOnce({ audited: kind !== "an Apply" });
  });
}
