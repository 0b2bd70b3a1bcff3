import { randomUUID } from "node:crypto";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { RowgateError } from "../../src/errors.js";
import { MemoryRepository } from "../../src/repositories/memory/memory-repository.js";
import { FileChanged, readWhole } from "../../src/repositories/read-whole.js";
import { StallGuard } from "../../src/repositories/stall-guard.js";
import { type WriteOptions, writeAtomically } from "../../src/repositories/write-atomically.js";
import { bytesOf, chunksOf, collect, entryAt, pathsIn, signal, textOf } from "./contract.js";

const cut = new RowgateError("repository_unavailable", { message: "The link was cut." });
const unavailable = { code: "repository_unavailable" };
/** Behaves well, and shares its files with `faulty`, which tests make misbehave. */
let sound: MemoryRepository;
let faulty: MemoryRepository;
const put = (content: string) => sound.write("/a.csv", chunksOf(content), 1000, signal);

beforeEach(async () => {
  const name = randomUUID();
  [sound, faulty] = [new MemoryRepository(name), new MemoryRepository(name)];
  await put("0123456789");
});

describe("a whole read", () => {
  const readAll = async () => String(await bytesOf(readWhole(faulty, await entryAt(sound, "/a.csv"), signal)));
  const readInPieces = (length: number, afterwards: () => unknown) =>
    vi.spyOn(faulty, "read").mockImplementation(async function* (path, { start }) {
      yield* sound.read(path, { start, end: start + length }, signal);
      await afterwards();
    });

  test.each([
    ["cut links", () => Promise.reject(cut)],
    ["short reads", () => {}],
  ])("resumes after any number of %s that each bring something", async (_, afterwards) => {
    const read = readInPieces(2, afterwards);
    expect(await readAll()).toBe("0123456789");
    expect(read.mock.calls.map(([, { start }]) => start)).toEqual([0, 2, 4, 6, 8]);
  });

  test("gives up when nothing more comes", async () => {
    readInPieces(0, () => {});
    await expect(readAll()).rejects.toMatchObject({ ...unavailable, message: expect.stringContaining("0 of its 10") });
  });

  test.each([4, 10])("notices a file rewritten after %i bytes", async (length) => {
    readInPieces(length, () => put("abcdefghij"));
    await expect(readAll()).rejects.toBeInstanceOf(FileChanged);
  });

  test("yields nothing past the listed size of a file that has grown", async () => {
    const entry = await entryAt(sound, "/a.csv");
    await put("0123456789 and more");
    const onBytes = vi.fn();
    await expect(collect(readWhole(sound, entry, signal, onBytes))).rejects.toBeInstanceOf(FileChanged);
    expect(onBytes).not.toHaveBeenCalled();
  });

  test("accepts a server that deletes a file once it is read", async () => {
    readInPieces(10, () => sound.delete("/a.csv", signal));
    expect(await readAll()).toBe("0123456789");
  });

  test("does not repeat what was refused", async () => {
    const read = readInPieces(0, () => Promise.reject(new RowgateError("repository_refused", { message: "No." })));
    await expect(readAll()).rejects.toMatchObject({ code: "repository_refused" });
    expect(read).toHaveBeenCalledOnce();
  });
});

describe("an atomic write", () => {
  const write = (ifExists: WriteOptions["ifExists"], until = signal) =>
    writeAtomically(faulty, "/a.csv", () => chunksOf("new"), { ifExists, modified: 5000 }, until);

  test("overwrites by way of a hidden name, and keeps the time", async () => {
    const written = vi.spyOn(faulty, "write");
    expect(await write("Overwrite")).toBe("/a.csv");
    expect(written.mock.calls[0]?.[0]).toMatch(/^\/\..*\.tmp$/);
    expect(await collect(sound.list("/", signal))).toMatchObject([{ path: "/a.csv", size: 3, modified: 5000 }]);
  });

  test("skips or fails without sending anything", async () => {
    const written = vi.spyOn(faulty, "write");
    expect(await write("Skip")).toBeUndefined();
    await expect(write("Fail")).rejects.toThrow("already exists");
    expect(written).not.toHaveBeenCalled();
  });

  test("gives writers that overlap a name each", async () => {
    expect((await Promise.all([write("Rename"), write("Rename")])).sort()).toEqual(["/a (2).csv", "/a (3).csv"]);
  });

  test("sends again what arrived short", async () => {
    vi.spyOn(faulty, "write").mockImplementationOnce(async (path, content) =>
      sound.write(path, chunksOf((await bytesOf(content)).subarray(1)), undefined, signal),
    );
    await write("Overwrite");
    expect(await textOf(sound, "/a.csv")).toBe("new");
  });

  test("writes once when the answer to its rename is lost", async () => {
    vi.spyOn(faulty, "rename").mockImplementationOnce(async (from, to) => {
      await sound.rename(from, to, signal);
      throw cut;
    });
    expect(await write("Rename")).toBe("/a (2).csv");
    expect(await pathsIn(sound, "/")).toEqual(["/a (2).csv", "/a.csv"]);
  });

  test("leaves nothing behind when it is stopped", async () => {
    const stopping = new AbortController();
    vi.spyOn(faulty, "write").mockImplementationOnce((...call) => sound.write(...call).then(() => stopping.abort()));
    await expect(write("Overwrite", stopping.signal)).rejects.toThrow();
    expect(await collect(sound.list("/", signal))).toMatchObject([{ path: "/a.csv", size: 10 }]);
  });
});

describe("the stall guard", () => {
  const guard = new StallGuard("The server");
  const pass = (seconds: number) => vi.advanceTimersByTimeAsync(seconds * 1000);
  const never = () => new Promise<never>(() => {});
  async function* slowly(seconds: number) {
    for (const letter of "abc") {
      await pass(seconds);
      yield Buffer.from(letter);
    }
  }
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  test("abandons an operation, a read or a write after a minute without progress", async () => {
    const abandon = vi.fn();
    const waits = Promise.allSettled([
      guard.run(never, signal, abandon),
      collect(guard.read({ [Symbol.asyncIterator]: () => ({ next: never, return: never }) }, signal, abandon)),
      guard.write(chunksOf("abc"), (content) => collect(content).then(never), signal, abandon),
    ]);
    await pass(59);
    expect(abandon).not.toHaveBeenCalled();
    await pass(2);
    expect(await waits).toMatchObject(Array(3).fill({ reason: unavailable }));
    expect(abandon).toHaveBeenCalledTimes(3);
  });

  test("does not count a slow consumer, or slow content", async () => {
    for await (const _ of guard.read(slowly(50), signal)) await pass(600);
    expect(String(await guard.write(slowly(600), bytesOf, signal))).toBe("abc");
    expect(vi.getTimerCount()).toBe(0);
  });

  test("ends a wait with the signal's reason", async () => {
    const stopping = new AbortController();
    const waiting = guard.run(never, stopping.signal);
    stopping.abort(cut);
    await expect(waiting).rejects.toBe(cut);
  });
});
