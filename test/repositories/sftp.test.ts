import { randomBytes } from "node:crypto";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { sftpType } from "../../src/repositories/sftp/sftp-type.js";
import { bytesOf, chunksOf, describeRepositoryContract, pathsIn, signal, textOf } from "./contract.js";
import { startCuttingProxy } from "./cutting-proxy.js";
import { describeLinksAndOddFiles } from "./local-links.js";
import { openSftp, openSftpForTest, stoppedAfterTest } from "./sftp-client.js";
import { describeCutLinks } from "./sftp-cut-links.js";
import { startSftpServer } from "./sftp-server.js";

let shared: Awaited<ReturnType<typeof startSftpServer>>;
beforeAll(async () => {
  shared = await startSftpServer();
});
afterAll(() => shared.stop());

describeRepositoryContract("SFTP", async () => ({ repository: await openSftp(shared.settings), stop: async () => {} }));
describeLinksAndOddFiles("SFTP", (Root) => openSftp({ ...shared.settings, Root }));
describeCutLinks("a plain SFTP server", () => shared);

test("a server that sends less than was asked for leaves no gap", async () => {
  const server = await stoppedAfterTest(startSftpServer({ longestRead: 10_000 }));
  const content = randomBytes(200_000);
  await writeFile(join(server.folder, "a.bin"), content);
  const repository = await openSftpForTest(server.settings);
  expect((await bytesOf(repository.read("/a.bin", { start: 0 }, signal))).equals(content)).toBe(true);
});

test("a read keeps ahead of its consumer, but not far, and closes its file when dropped", async () => {
  const server = await stoppedAfterTest(startSftpServer());
  await writeFile(join(server.folder, "a.bin"), Buffer.alloc(8_000_000));
  const repository = await openSftpForTest(server.settings);
  let taken = 0;
  for await (const chunk of repository.read("/a.bin", { start: 0 }, signal)) {
    taken += chunk.length;
    if (taken > 2_000_000) break;
  }
  expect(server.seen.bytesRead - taken).toBeGreaterThan(1_000_000);
  expect(server.seen.bytesRead - taken).toBeLessThan(2_100_000);
  expect(server.seen.openHandles).toBe(0);
});

test("a write to a stalled server stops taking content, and times out", async () => {
  const proxy = await stoppedAfterTest(startCuttingProxy(shared.port));
  const repository = await openSftpForTest({ ...shared.settings, Port: proxy.port, Timeout: 1 });
  let given = 0;
  async function* endless() {
    proxy.stallAfter(0, "up");
    for (; ; given += 10_000) yield Buffer.alloc(10_000);
  }
  await expect(repository.write("/endless.bin", endless(), undefined, signal)).rejects.toMatchObject({
    code: "repository_unavailable",
    message: expect.stringContaining("did not answer for 1 second"),
  });
  expect(given).toBeGreaterThan(1_000_000);
  expect(given).toBeLessThan(2_100_000);
});

test("a refused rename leaves the file that it would have replaced", async () => {
  const server = await stoppedAfterTest(startSftpServer({ refusesRename: (from) => from.endsWith("new.csv") }));
  const repository = await openSftpForTest(server.settings);
  for (const name of ["old", "new"]) await repository.write(`/${name}.csv`, chunksOf(name), undefined, signal);
  await expect(repository.rename("/new.csv", "/old.csv", signal)).rejects.toMatchObject({ code: "repository_refused" });
  expect(await pathsIn(repository, "/")).toEqual(["/new.csv", "/old.csv"]);
  expect(await textOf(repository, "/old.csv")).toBe("old");
});

test("a Root without a leading slash is in the user's own folder", async () => {
  await mkdir(join(shared.folder, "inbox"));
  await writeFile(join(shared.folder, "inbox/a.csv"), "abc");
  expect(await textOf(await openSftpForTest({ ...shared.settings, Root: "inbox" }), "/a.csv")).toBe("abc");
});

test.each([
  ["sftp://a%40b:p%23w@example.com:2222/in%20box", { User: "a@b", Password: "p#w", Port: "2222", Root: "/in box" }],
  ["sftp://ann@example.com/~/in", { User: "ann", Root: "in" }],
  ["sftp://ann@[::1]", { Host: "::1", User: "ann" }],
])("%s stands for its fields", (url, fields) => {
  expect(sftpType.fromUrl?.(new URL(url))).toEqual({ Host: "example.com", ...fields });
});

test("a file has one URL, wherever the root is", async () => {
  const locate = async (Root: string | undefined, path: string) =>
    (await openSftpForTest({ Host: "Example.com", User: "ann", Password: "secret", Root })).locate(path);
  for (const url of [await locate("/", "/in/a.csv"), await locate("/in/", "/a.csv")]) {
    expect(url).toBe("sftp://ann@example.com/in/a.csv");
  }
  for (const url of [await locate(undefined, "/in/a.csv"), await locate("~/in", "/a.csv")]) {
    expect(url).toBe("sftp://ann@example.com/~/in/a.csv");
  }
});
