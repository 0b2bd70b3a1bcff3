import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import {
  bytesOf,
  chunksOf,
  collect,
  describeRepositoryContract,
  pathsIn,
  signal,
  textOf,
} from "../repositories/contract.js";
import { openFtp, type Security } from "../repositories/ftp-server.js";
import { startVsftpd } from "./vsftpd.js";

for (const security of ["None", "Explicit", "Implicit"] as const) {
  describeRepositoryContract(`vsftpd (${security})`, async () => {
    const { settings, stop } = await startVsftpd(security);
    return { repository: await openFtp(settings), stop };
  });
}

async function start(changes: object = {}, security?: Security) {
  const { settings, folder, stop } = await startVsftpd(security);
  onTestFinished(stop);
  const repository = await openFtp({ ...settings, ...changes });
  onTestFinished(() => repository.close());
  return { repository, folder };
}

test.each([
  [{ Password: "mistyped" }, "None", "Check User and Password"],
  [{ Security: "Explicit" }, "None", "Security: None"],
  [{ Security: "Implicit" }, "None", "Check Security and Port"],
  [{ Security: "None", Tls: undefined }, "Explicit", "Security: Explicit"],
  [{ Tls: undefined }, "Explicit", "Tls.Fingerprint"],
] as const)("%j against Security %s is refused with the remedy", async (changes, security, hint) => {
  const { repository } = await start(changes, security);
  await expect(pathsIn(repository, "/")).rejects.toMatchObject({
    code: "repository_refused",
    hint: expect.stringContaining(hint),
  });
});

test.each(["*.csv", "[a].csv", "{a,b}.csv", "?.csv", " both ends ", "20240101120000 a.csv", 'say "a" -> b', "total 1"])(
  "the name %j means itself, for a file and for a folder",
  async (name) => {
    const { repository, folder } = await start();
    mkdirSync(join(folder, name));
    writeFileSync(join(folder, name, "a.csv"), "other");
    const path = `/${name}/${name}`;
    expect(await repository.stat(path, signal)).toBeUndefined();
    await repository.write(path, chunksOf("abc"), undefined, signal);
    expect(await collect(repository.list(`/${name}`, signal))).toContainEqual(await repository.stat(path, signal));
    expect(await textOf(repository, path)).toBe("abc");
    await repository.delete(path, signal);
    expect(readdirSync(join(folder, name))).toEqual(["a.csv"]);
  },
);

test("Latin-1 names are found beside UTF-8 ones, with no listing first", async () => {
  const { repository, folder } = await start();
  const latin1 = (path: string) => Buffer.concat([Buffer.from(folder), Buffer.from(path, "latin1")]);
  mkdirSync(latin1("/Büro"));
  writeFileSync(latin1("/Büro/café.csv"), "old");
  await repository.write("/Büro/Größe.csv", chunksOf("new"), undefined, signal);
  expect(await textOf(repository, "/Büro/café.csv")).toBe("old");
  expect(await pathsIn(repository, "/Büro")).toEqual(["/Büro/Größe.csv", "/Büro/café.csv"]);
  await repository.delete("/Büro/café.csv", signal);
  expect(readdirSync(latin1("/Büro"))).toEqual(["Größe.csv"]);
});

test("Encoding: Latin-1 writes such names, and refuses what it cannot spell", async () => {
  const { repository, folder } = await start({ Encoding: "latin1" });
  await repository.write("/café.csv", chunksOf("a"), undefined, signal);
  await expect(repository.write("/報告.csv", chunksOf("a"), undefined, signal)).rejects.toThrow("Latin-1");
  expect(readdirSync(folder, "latin1")).toEqual(["café.csv"]);
});

test("a link is not listed, read or written through", async () => {
  const { repository, folder } = await start();
  const outside = join(folder, "../outside");
  mkdirSync(outside);
  writeFileSync(join(outside, "b.csv"), "outside");
  symlinkSync(outside, join(folder, "folder"));
  symlinkSync(join(outside, "b.csv"), join(folder, "file"));
  expect(await pathsIn(repository, "/")).toEqual([]);
  expect(await repository.stat("/file", signal)).toBeUndefined();
  await expect(textOf(repository, "/file")).rejects.toMatchObject({ code: "not_found" });
  await expect(textOf(repository, "/folder/b.csv")).rejects.toThrow("leads out of Root");
  await expect(repository.write("/folder/new/c.csv", chunksOf("x"), undefined, signal)).rejects.toThrow("leads out");
  await repository.write("/file", chunksOf("x"), undefined, signal);
  expect(readdirSync(outside)).toEqual(["b.csv"]);
  expect(readFileSync(join(outside, "b.csv"), "utf8")).toBe("outside");
});

test("10,000 files are listed with exact times", async () => {
  const { repository, folder } = await start();
  for (let index = 0; index < 10_000; index++) writeFileSync(join(folder, `${index}.csv`), "");
  const entries = await collect(repository.list("/", signal));
  expect(entries.filter(({ modified }) => modified !== undefined)).toHaveLength(10_000);
});

test("more copies at once than the pool has connections all finish", async () => {
  const { repository, folder } = await start({}, "Explicit");
  const content = randomBytes(500_000);
  writeFileSync(join(folder, "source"), content);
  const copy = async (path: string) => {
    await repository.write(path, repository.read("/source", { start: 0 }, signal), undefined, signal);
    return (await bytesOf(repository.read(path, { start: 0 }, signal))).equals(content);
  };
  expect(await Promise.all(["/a", "/b", "/c", "/d", "/e"].map(copy))).not.toContain(false);
});
