import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import type { RepositoryType } from "../../src/repositories/repository.js";
import { bytesOf, chunksOf, describeRepositoryContract, entryAt, pathsIn, signal } from "../repositories/contract.js";
import { startCuttingProxy } from "../repositories/cutting-proxy.js";
import { freePort, openRepository } from "../repositories/ftp-server.js";
import type { Emulator } from "./emulators.js";

/** What both kinds of object store promise. `wrong` holds settings that name a missing store, and bad credentials. */
export function describeObjectStore(
  type: RepositoryType,
  start: () => Promise<Emulator>,
  wrong: { store: object; credentials: object },
) {
  let emulator: Emulator;
  beforeAll(async () => {
    emulator = await start();
  });
  afterAll(() => emulator?.stop());

  const open = async (changes: object = {}) => {
    const repository = await openRepository(type, { ...emulator.settings, ...changes });
    onTestFinished(() => repository.close());
    return repository;
  };
  const endpoint = () => String(emulator.settings.Endpoint);
  const atPort = (port: number) => ({ Endpoint: endpoint().replace(/:\d+/, `:${port}`) });

  describeRepositoryContract(
    type.name,
    async () => ({
      repository: await openRepository(type, { ...emulator.settings, Root: "/a root" }),
      stop: async () => {},
    }),
    { keepsModified: false, hasRealFolders: false },
  );

  describe(`the ${type.name} store`, () => {
    test.each([8 * 2 ** 20, 17 * 2 ** 20 + 1])("takes %d bytes in parts", async (size) => {
      const [repository, content] = [await open(), randomBytes(size)];
      await repository.write("/large.bin", chunksOf(content), undefined, signal);
      expect((await bytesOf(repository.read("/large.bin", { start: 0 }, signal))).equals(content)).toBe(true);
      expect((await entryAt(repository, "/large.bin")).version).toMatch(/^[^"]+$/);
    });

    test("lists past the first page", async () => {
      const repository = await open();
      const paths = Array.from({ length: 1008 }, (_, index) => `/many/${index}.csv`);
      for (let at = 0; at < paths.length; at += 8) {
        await Promise.all(
          paths.slice(at, at + 8).map((path) => repository.write(path, chunksOf(""), undefined, signal)),
        );
      }
      expect(await pathsIn(repository, "/many")).toEqual(paths.sort());
    });

    test("renames a file whose name needs escaping", async () => {
      const repository = await open();
      await repository.write("/odd/50% a+b #ü?.csv", chunksOf("abc"), undefined, signal);
      await repository.rename("/odd/50% a+b #ü?.csv", "/odd/b.csv", signal);
      expect(await pathsIn(repository, "/odd")).toEqual(["/odd/b.csv"]);
    });

    test("tells down, refused and missing apart", async () => {
      const cases = {
        repository_unavailable: atPort(await freePort()),
        repository_refused: wrong.credentials,
        not_found: wrong.store,
      };
      for (const [code, changes] of Object.entries(cases)) {
        const repository = await open(changes);
        await expect(pathsIn(repository, "/")).rejects.toMatchObject({ code });
        await expect(repository.stat("/a.csv", signal)).rejects.toMatchObject({ code });
      }
    });

    test.each(["cutAfter", "stallAfter"] as const)("fails a download that breaks off (%s)", async (fault) => {
      await (await open()).write("/cut.bin", chunksOf(randomBytes(500_000)), undefined, signal);
      const proxy = await startCuttingProxy(Number(new URL(endpoint()).port));
      onTestFinished(proxy.stop);
      const repository = await open({ ...atPort(proxy.port), Timeout: 1 });
      proxy[fault](200_000);
      await expect(bytesOf(repository.read("/cut.bin", { start: 0 }, signal))).rejects.toMatchObject({
        code: "repository_unavailable",
      });
    });
  });
  return { open, settings: () => emulator.settings };
}
