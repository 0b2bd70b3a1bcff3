import { randomBytes, randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { readWhole } from "../../src/repositories/read-whole.js";
import type { FileEntry, Repository } from "../../src/repositories/repository.js";
import { writeAtomically } from "../../src/repositories/write-atomically.js";

export const signal = new AbortController().signal;

export async function* chunksOf(content: string | Uint8Array, chunkBytes = 50_000): AsyncIterable<Uint8Array> {
  const bytes = Buffer.from(content);
  for (let offset = 0; offset < bytes.length; offset += chunkBytes) yield bytes.subarray(offset, offset + chunkBytes);
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function bytesOf(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  return Buffer.concat(await collect(chunks));
}

export async function textOf(repository: Repository, path: string): Promise<string> {
  return String(await bytesOf(repository.read(path, { start: 0 }, signal)));
}

export async function pathsIn(repository: Repository, folder: string): Promise<string[]> {
  return (await collect(repository.list(folder, signal))).map((entry) => entry.path).sort();
}

export async function entryAt(repository: Repository, path: string): Promise<FileEntry> {
  const entry = await repository.stat(path, signal);
  if (!entry) throw new Error(`There is nothing at ${path}.`);
  return entry;
}

/**
 * What every back end promises. `start` is called once, each test works in a folder of its own, and the repository is
 * closed before `stop`. Both options are true unless they are given.
 */
export function describeRepositoryContract(
  name: string,
  start: () => Promise<{ repository: Repository; stop(): Promise<void> }>,
  { keepsModified = true, hasRealFolders = true }: { keepsModified?: boolean; hasRealFolders?: boolean } = {},
): void {
  describe(`the ${name} repository`, () => {
    let repository: Repository;
    let folder: string;
    let stop: (() => Promise<void>) | undefined;

    beforeAll(async () => {
      ({ repository, stop } = await start());
    });
    beforeEach(() => {
      folder = `/${randomUUID()}`;
    });
    afterAll(async () => {
      await repository?.close();
      await stop?.();
    });

    const at = (path: string) => `${folder}/${path}`;
    const put = (path: string, content: string | Uint8Array, modified?: number) =>
      repository.write(at(path), chunksOf(content), modified, signal);
    const get = (path: string) => textOf(repository, at(path));
    const read = (path: string, start: number, end?: number) =>
      bytesOf(repository.read(at(path), { start, end }, signal));
    const notFound = { code: "not_found" };

    test("gives back every byte of a large file", async () => {
      const content = randomBytes(3_000_017);
      await put("large.bin", content);
      expect((await read("large.bin", 0)).equals(content)).toBe(true);
      expect((await read("large.bin", 1_000_001, 2_500_000)).equals(content.subarray(1_000_001, 2_500_000))).toBe(true);
    });

    test("keeps an empty file", async () => {
      await put("empty.csv", "");
      expect(await entryAt(repository, at("empty.csv"))).toMatchObject({ kind: "file", size: 0 });
      expect(await get("empty.csv")).toBe("");
    });

    test.each([
      [3, undefined, "3456789"],
      [0, 4, "0123"],
      [3, 5, "34"],
      [8, 99, "89"],
      [4, 4, ""],
      [10, undefined, ""],
    ])("reads from byte %s up to %s", async (start, end, expected) => {
      await put("a.txt", "0123456789");
      expect(String(await read("a.txt", start, end))).toBe(expected);
    });

    test("replaces a file with a shorter one", async () => {
      await put("a.csv", "the first and longer");
      const before = await entryAt(repository, at("a.csv"));
      await put("a.csv", "second");
      expect(await get("a.csv")).toBe("second");
      if (before.version) expect((await entryAt(repository, at("a.csv"))).version).not.toBe(before.version);
    });

    test("lists one folder's files and folders, and nothing deeper", async () => {
      await put("a.csv", "abc");
      await put("in/deep/b.csv", "b");
      expect(await pathsIn(repository, folder)).toEqual([at("a.csv"), at("in")]);
      expect(await collect(repository.list(at("in"), signal))).toMatchObject([{ path: at("in/deep"), kind: "folder" }]);
      expect(await pathsIn(repository, "/")).toContain(folder);
    });

    test("says the same of a file in a listing and by itself", async () => {
      await put("a.csv", "abc");
      const entry = await entryAt(repository, at("a.csv"));
      expect(entry).toMatchObject({ path: at("a.csv"), kind: "file", size: 3 });
      expect(Math.abs(Date.now() - (entry.modified ?? 0))).toBeLessThan(120_000);
      expect(await collect(repository.list(folder, signal))).toEqual([entry]);
    });

    test("takes a path with stray slashes for the plain one", async () => {
      await put("a.csv", "abc");
      const untidy = `${folder.slice(1)}//./a.csv`;
      expect((await entryAt(repository, untidy)).path).toBe(at("a.csv"));
      expect(await pathsIn(repository, `${folder.slice(1)}/`)).toEqual([at("a.csv")]);
      expect(repository.locate(untidy)).toBe(repository.locate(at("a.csv")));
    });

    test.each([" leading space.csv", "Größe 報告.csv", "50% #1 & a+b;c=d.csv", ".hidden", "-l"])(
      "keeps the name %j",
      async (fileName) => {
        await put(fileName, "abc");
        expect(await pathsIn(repository, folder)).toEqual([at(fileName)]);
        expect(await get(fileName)).toBe("abc");
        const url = new URL(repository.locate(at(fileName)));
        expect(decodeURIComponent(url.pathname).endsWith(at(fileName))).toBe(true);
        expect(url.password + url.search + url.hash).toBe("");
      },
    );

    test.runIf(keepsModified)("keeps a modification time, through a rename too", async () => {
      const modified = Date.UTC(2021, 2, 4, 5, 6, 7);
      await put("a.csv", "abc", modified);
      await repository.rename(at("a.csv"), at("b.csv"), signal);
      expect((await entryAt(repository, at("b.csv"))).modified).toBe(modified);
    });

    test("says that a missing file is missing", async () => {
      await put("other.csv", "abc");
      expect(await repository.stat(at("a.csv"), signal)).toBeUndefined();
      expect(await repository.stat(at("nowhere/a.csv"), signal)).toBeUndefined();
      await expect(get("a.csv")).rejects.toMatchObject(notFound);
    });

    test.runIf(hasRealFolders)("tells a missing folder from an empty one", async () => {
      await expect(pathsIn(repository, folder)).rejects.toMatchObject(notFound);
      await put("a.csv", "abc");
      await repository.delete(at("a.csv"), signal);
      expect(await pathsIn(repository, folder)).toEqual([]);
      expect(await entryAt(repository, folder)).toMatchObject({ path: folder, kind: "folder" });
    });

    test("renames into a new folder", async () => {
      await put("a.csv", "abc");
      await repository.rename(at("a.csv"), at("done/today/a.csv"), signal);
      expect(await get("done/today/a.csv")).toBe("abc");
      expect(await repository.stat(at("a.csv"), signal)).toBeUndefined();
    });

    test("renames over an existing file", async () => {
      await put("a.csv", "new");
      await put("b.csv", "the old one");
      await repository.rename(at("a.csv"), at("b.csv"), signal);
      expect(await pathsIn(repository, folder)).toEqual([at("b.csv")]);
      expect(await get("b.csv")).toBe("new");
    });

    test("loses nothing by renaming a missing file, or a file to its own name", async () => {
      await put("b.csv", "kept");
      await expect(repository.rename(at("a.csv"), at("b.csv"), signal)).rejects.toMatchObject(notFound);
      await repository.rename(at("b.csv"), at("b.csv"), signal);
      expect(await get("b.csv")).toBe("kept");
    });

    test("deletes a file, and does not mind doing so twice", async () => {
      await put("a.csv", "abc");
      await repository.delete(at("a.csv"), signal);
      await repository.delete(at("a.csv"), signal);
      expect(await repository.stat(at("a.csv"), signal)).toBeUndefined();
    });

    const everyCall = (path: string, signal: AbortSignal) => [
      async () => collect(repository.list(path, signal)),
      async () => repository.stat(path, signal),
      async () => collect(repository.read(path, { start: 0 }, signal)),
      async () => repository.write(path, chunksOf("changed"), undefined, signal),
      async () => repository.rename(path, at("b.csv"), signal),
      async () => repository.rename(at("a.csv"), path, signal),
      async () => repository.delete(path, signal),
    ];

    test.each(["/../a.csv", "/in/../../a.csv", "/a\r\nb.csv"])("refuses the path %j", async (path) => {
      await put("a.csv", "abc");
      for (const call of everyCall(path, signal)) await expect(call()).rejects.toMatchObject({ code: "bad_parameter" });
    });

    test("does nothing once its signal has fired", async () => {
      await put("a.csv", "abc");
      for (const call of everyCall(at("a.csv"), AbortSignal.abort())) await expect(call()).rejects.toThrow();
      expect(await get("a.csv")).toBe("abc");
    });

    test("ends a read when its signal fires, and still works", async () => {
      await put("large.bin", randomBytes(2_000_000));
      const stopping = new AbortController();
      const reading = async () => {
        for await (const _ of repository.read(at("large.bin"), { start: 0 }, stopping.signal)) stopping.abort();
      };
      await expect(reading()).rejects.toThrow();
      expect(await read("large.bin", 0, 10)).toHaveLength(10);
    });

    test("answers other calls in the middle of a read, and after it is dropped", async () => {
      await put("large.bin", randomBytes(2_000_000));
      for await (const _ of repository.read(at("large.bin"), { start: 0 }, signal)) {
        await put("a.csv", "abc");
        break;
      }
      expect(await get("a.csv")).toBe("abc");
    });

    test("passes on the error of content that fails, and still works", async () => {
      const failure = new Error("The source failed.");
      async function* failing() {
        yield Buffer.from("abc");
        throw failure;
      }
      await expect(repository.write(at("a.csv"), failing(), undefined, signal)).rejects.toThrow(failure.message);
      await put("b.csv", "abc");
      expect(await get("b.csv")).toBe("abc");
    });

    test("keeps overlapping calls apart", async () => {
      const names = Array.from({ length: 8 }, (_, index) => `new/${index}.csv`);
      await Promise.all(names.map((each) => put(each, each.repeat(10_000))));
      expect(await Promise.all(names.map(get))).toEqual(names.map((each) => each.repeat(10_000)));
    });

    test("takes an atomic write and gives a whole read", async () => {
      const write = (text: string) =>
        writeAtomically(repository, at("a.csv"), () => chunksOf(text), { ifExists: "Rename" }, signal);
      expect([await write("one"), await write("two")]).toEqual([at("a.csv"), at("a (2).csv")]);
      const entries = await collect(repository.list(folder, signal));
      const contents = await Promise.all(entries.map((entry) => bytesOf(readWhole(repository, entry, signal))));
      expect(contents.map(String).sort()).toEqual(["one", "two"]);
    });
  });
}
