import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { memoryType } from "../../src/repositories/memory/memory-type.js";
import { chunksOf, describeRepositoryContract, pathsIn, signal } from "./contract.js";

const open = (Name: string) => memoryType.open({ Name }, { knownHostKey: async (_, fingerprint) => fingerprint });

describeRepositoryContract("memory", async () => ({ repository: await open(randomUUID()), stop: async () => {} }));

test("repositories with one name share their files, and others do not", async () => {
  const name = randomUUID();
  await (await open(name)).write("/a.csv", chunksOf("abc"), undefined, signal);
  expect(await pathsIn(await open(name), "/")).toEqual(["/a.csv"]);
  expect(await pathsIn(await open(randomUUID()), "/")).toEqual([]);
});
