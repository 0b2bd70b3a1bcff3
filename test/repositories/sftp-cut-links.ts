import { randomBytes } from "node:crypto";
import { mkdtemp, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readWhole } from "../../src/repositories/read-whole.js";
import { writeAtomically } from "../../src/repositories/write-atomically.js";
import { bytesOf, chunksOf, entryAt, pathsIn, signal } from "./contract.js";
import { startCuttingProxy } from "./cutting-proxy.js";
import { openSftpForTest, stoppedAfterTest } from "./sftp-client.js";

/** How SFTP recovers, whichever server is at the far end. */
export function describeCutLinks(name: string, server: () => { settings: Record<string, string>; folder: string }) {
  describe(`a broken link to ${name}`, () => {
    const content = randomBytes(1_500_000);

    async function connect() {
      const { settings, folder } = server();
      const Root = await mkdtemp(join(folder, "cut-"));
      await writeFile(join(Root, "a.bin"), content);
      const proxy = await stoppedAfterTest(startCuttingProxy(Number(settings.Port)));
      const repository = await openSftpForTest({ ...settings, Root, Port: proxy.port, Timeout: 2 });
      return { Root, proxy, repository, entry: await entryAt(repository, "/a.bin") };
    }

    test("fails the read under way, and the next call connects again", async () => {
      const { proxy, repository } = await connect();
      proxy.cutAfter(100_000);
      const reading = bytesOf(repository.read("/a.bin", { start: 0 }, signal));
      await expect(reading).rejects.toMatchObject({ code: "repository_unavailable" });
      expect(await Promise.all([pathsIn(repository, "/"), pathsIn(repository, "/")])).toEqual([["/a.bin"], ["/a.bin"]]);
      expect(proxy.connections).toBe(2);
    });

    test.each(["cutAfter", "stallAfter"] as const)("loses no byte of a whole read (%s)", async (fault) => {
      const { proxy, repository, entry } = await connect();
      proxy[fault](700_000);
      expect((await bytesOf(readWhole(repository, entry, signal))).equals(content)).toBe(true);
      expect(proxy.connections).toBeGreaterThan(1);
    });

    test("leaves one whole file after an atomic write", async () => {
      const { Root, proxy, repository } = await connect();
      proxy.cutAfter(700_000, "up");
      await writeAtomically(repository, "/b.bin", () => chunksOf(content), { ifExists: "Fail" }, signal);
      expect((await readdir(Root)).sort()).toEqual(["a.bin", "b.bin"]);
      expect((await readFile(join(Root, "b.bin"))).equals(content)).toBe(true);
      expect(proxy.connections).toBeGreaterThan(1);
    });
  });
}
