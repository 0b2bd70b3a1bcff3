import { mkdtemp, readdir, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { localType } from "../../src/repositories/local/local-type.js";
import { describeRepositoryContract, pathsIn, signal, textOf } from "./contract.js";
import { describeLinksAndOddFiles } from "./local-links.js";

const open = (Root: string) => localType.open({ Root }, { knownHostKey: async (_, fingerprint) => fingerprint });
const makeFolder = () => mkdtemp(join(tmpdir(), "rowgate-local-"));

describeRepositoryContract("local", async () => {
  const folder = await makeFolder();
  return { repository: await open(folder), stop: () => rm(folder, { recursive: true }) };
});

describeLinksAndOddFiles("local", open);

test.runIf(process.platform === "linux")("a file with a Latin-1 name can be read and deleted", async () => {
  const folder = await makeFolder();
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(Buffer.concat([Buffer.from(folder), Buffer.from("/café.csv", "latin1")]), "abc");
  const repository = await open(folder);
  expect(await pathsIn(repository, "/")).toEqual(["/café.csv"]);
  expect(await textOf(repository, "/café.csv")).toBe("abc");
  await repository.delete("/café.csv", signal);
  expect(await readdir(folder)).toEqual([]);
});

test("a file has one URL, wherever the root is", async () => {
  const folder = await makeFolder();
  onTestFinished(() => rm(folder, { recursive: true }));
  expect((await open(folder)).locate("/a.csv")).toBe(
    (await open(join(folder, ".."))).locate(`${folder.slice(tmpdir().length)}/a.csv`),
  );
});

test("a file: URL names a folder", () => {
  const folder = join(tmpdir(), "in box");
  expect(localType.fromUrl?.(pathToFileURL(folder))).toEqual({ Root: folder });
  expect(localType.fromUrl?.(new URL("sftp://example.com/in"))).toBeUndefined();
});
