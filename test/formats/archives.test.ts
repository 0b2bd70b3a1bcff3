import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { describe, expect, test } from "vitest";
import { openArchive } from "../../src/formats/archives/open-archive.js";
import { bufferSource } from "../../src/formats/byte-source.js";
import { writeWorkbook } from "../../src/output/write-workbook.js";

const signal = new AbortController().signal;
const mebibyte = 1024 * 1024;
const table = `id,name\n${Array.from({ length: 2000 }, (_, n) => `${n},name ${n * 7919}\n`).join("")}`;

async function zipOf(files, options = {}) {
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, ...options });
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    await zip.add(name, name.endsWith("/") ? undefined : new Uint8ArrayReader(new Uint8Array(Buffer.from(content))));
  }
  return Buffer.from(await zip.close());
}

async function bytesOf(content) {
  const pieces: Uint8Array[] = [];
  for await (const piece of content) pieces.push(piece);
  return Buffer.concat(pieces);
}

async function unpack(bytes, password?, name = "in.zip") {
  const members = await openArchive(bufferSource(name, bytes), password, signal);
  if (!members) return undefined;
  const files: string[][] = [];
  for await (const member of members) files.push([member.name, (await bytesOf(member.content)).toString()]);
  return files;
}

const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });

function flipped(bytes, at) {
  const copy = Buffer.from(bytes);
  copy[at] ^= 1;
  return copy;
}

test("text and a workbook, whole or cut off, are no archives, whatever they are called", async () => {
  const workbook = await bytesOf(writeWorkbook([{ name: "A", header: ["a"], batches: (async function* () {})() }]));
  for (const bytes of [Buffer.from("PK,name\n"), Buffer.alloc(0), workbook, workbook.subarray(0, 900)]) {
    expect(await unpack(bytes)).toBeUndefined();
  }
});

test("members come in order of name, without folders and hidden files", async () => {
  const names = ["part10.csv", "d/", "d/a.csv", "part2.csv", ".DS_Store", "__MACOSX/d/a.csv", ".git/x", "Part2.csv"];
  const files = await unpack(await zipOf(Object.fromEntries(names.map((name) => [name, name]))), undefined, "x.csv");
  expect(files).toEqual(["d/a.csv", "part2.csv", "Part2.csv", "part10.csv"].map((name) => [name, name]));
});

test("a member's name cannot lead out of a folder", async () => {
  const files = await unpack(await zipOf({ "../../a.csv": "1", "C:\\x\\b.csv": "2", "/c\u001b.csv": "3" }));
  expect(files?.map(([name]) => name)).toEqual(["a.csv", "c_.csv", "x/b.csv"]);
});

describe.each([
  ["deflated", {}],
  ["stored", { level: 0 }],
  ["zip64", { zip64: true }],
  ["AES", { password: "sésame" }],
  ["AES, stored", { password: "sésame", level: 0 }],
  ["legacy password", { password: "sésame", zipCrypto: true }],
])("%s", (_, options: { password?: string }) => {
  test("members come out as they went in", async () => {
    expect(await unpack(await zipOf({ a: table, b: "" }, options), "sésame")).toEqual([
      ["a", table],
      ["b", ""],
    ]);
  });

  test("a changed or missing byte is found", async () => {
    const zip = await zipOf({ a: table }, options);
    for (const at of [3000, zip.lastIndexOf("PK\x07\x08") - 1]) {
      await expect(unpack(flipped(zip, at), "sésame")).rejects.toThrow(/damaged/);
    }
    await expect(unpack(zip.subarray(0, 3000), "sésame")).rejects.toMatchObject(refusal("file_broken", /cut off/));
  });

  if (options.password === undefined) return;
  test("a missing or wrong password is named, and never shown", async () => {
    const zip = await zipOf({ a: table }, options);
    await expect(unpack(zip)).rejects.toMatchObject(refusal("file_unreadable", /is password-protected/));
    const error = await unpack(zip, "guess").catch((thrown) => thrown);
    expect(error).toMatchObject({
      ...refusal("file_unreadable", /password given/),
      hint: expect.stringMatching(/--password.*Credential/),
    });
    expect(JSON.stringify(error)).not.toContain("guess");
  });
});

test("a gzip is one member without its .gz, and joined parts are read as one", async () => {
  const joined = Buffer.concat([gzipSync("a\n"), gzipSync(table), Buffer.alloc(100)]);
  expect(await unpack(joined, undefined, "a.csv.GZ")).toEqual([["a.csv", `a\n${table}`]]);
});

test("a gzip that is cut off, changed or has more after a gap is refused", async () => {
  const gzip = gzipSync(table);
  for (const bytes of [
    gzip.subarray(0, -3),
    flipped(gzip, gzip.length - 6),
    Buffer.concat([gzip, Buffer.alloc(9), gzip]),
  ]) {
    await expect(unpack(bytes)).rejects.toMatchObject(refusal("file_broken", /damaged or was cut off/));
  }
});

test("an empty archive and a tar inside a gzip are refused as what they are", async () => {
  for (const bytes of [await zipOf({}), await zipOf({ "d/": "", ".x": "1" }), gzipSync("")]) {
    await expect(unpack(bytes)).rejects.toMatchObject(refusal("file_broken", /empty archive/));
  }
  const tar = Buffer.alloc(1024);
  tar.write("ustar\u000000", 257);
  await expect(unpack(gzipSync(tar))).rejects.toMatchObject(refusal("file_unsupported", /tar archive/));
});

test("an archive that expands too far is refused early, even if its headers hide that", async () => {
  const blank = Buffer.alloc(20 * mebibyte, " ");
  const tooFar = refusal("limit_exceeded", /expands more than 500 times/);
  await expect(unpack(Buffer.concat(Array(500).fill(gzipSync(blank))))).rejects.toMatchObject(tooFar);
  const zip = await zipOf({ a: blank }, { zip64: false });
  await expect(unpack(zip)).rejects.toMatchObject(tooFar);
  zip.writeUInt32LE(1000, zip.lastIndexOf("PK\x01\x02") + 24);
  await expect(unpack(zip)).rejects.toMatchObject({ code: "file_broken" });
});

test("more than 1,000 members are refused", async () => {
  const zip = await zipOf(Object.fromEntries(Array.from({ length: 1001 }, (_, n) => [`f${n}`, ""])), { level: 0 });
  await expect(unpack(zip)).rejects.toMatchObject(refusal("limit_exceeded", /1,000 members/));
});

test.each([
  ["gzip", async (bytes) => gzipSync(bytes, { level: 1 })],
  ["zip", (bytes) => zipOf({ a: bytes }, { level: 1 })],
])("a %s is fetched no faster than it is read, and a failure to fetch it is passed on", async (_, pack) => {
  const whole = bufferSource("big", await pack(randomBytes(12 * mebibyte)));
  const outage = new Error("the connection was lost");
  const read = (start, end) => (start === 8 * mebibyte ? Promise.reject(outage) : whole.read(start, end));
  let taken = 0;
  const reading = async () => {
    for await (const { content } of (await openArchive({ ...whole, read }, undefined, signal)) ?? []) {
      for await (const bytes of content) taken += bytes.length;
    }
  };
  await expect(reading()).rejects.toBe(outage);
  expect(taken).toBeGreaterThan(6 * mebibyte);
});
