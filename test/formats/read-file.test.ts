import { randomBytes } from "node:crypto";
import { mkdtemp, rm, truncate, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { blockSize, bufferSource, openLocalFile } from "../../src/formats/byte-source.js";
import { detectFormat } from "../../src/formats/detect-format.js";
import type { FileFormat } from "../../src/formats/file-format.js";
import { buildWorkbook, buildZip, sheetRows } from "./build-workbook.js";
import { readAll, refusal, sourceOf } from "./read-all.js";

const workbook = await buildWorkbook({ sheets: { One: sheetRows(["a"], [1]) } });

test.each([
  ["people.xls", "a,b\n1,2\n", "csv"],
  ["people.txt", "\n <a><b/></a>", "xml"],
  ["people.xml", "<id>,<name>\n1,2\n", "csv"],
  ["people.json", "[Id],[Name]\n1,2\n", "csv"],
  ["people.csv", workbook, "xlsx"],
])("the format of %s is told by its content", async (name, content, format) => {
  expect((await detectFormat(bufferSource(name, Buffer.from(content)), {})).name).toBe(format);
});

test.each([
  ["empty", ""],
  ["empty", "\ufeff \r\n,,\r\n"],
  ["PDF", "%PDF-1.7\n"],
  ["HTML page", "<!DOCTYPE html><html><body>Sign in</body></html>"],
  ["HTML page", "<table><tr><td>1</td></tr></table>"],
  ["JSON", '[\n {"a": 1}]'],
  ["gzip archive", gzipSync("a,b\n")],
  ["binary data", Buffer.concat([Buffer.from("x"), randomBytes(5000)])],
  [
    "password-protected",
    Buffer.from(`d0cf11e0a1b11ae1${Buffer.from("EncryptedPackage\0", "utf16le").toString("hex")}`, "hex"),
  ],
])("a file that is %s is refused as that", async (what, content) => {
  expect(await refusal(content)).toContain(what);
});

test("a zip archive is refused with what it holds", async () => {
  expect(await refusal(await buildZip({ "people.csv": "a\n" }))).toMatch(/^file_unsupported.*zip.*people\.csv.*Unpack/);
});

test("Format overrides a guess, but not the facts", async () => {
  expect((await readAll('{"a",b\n1,2\n', { Format: "CSV" })).columns).toEqual(['{"a"', "b"]);
  expect(await refusal(workbook, { Format: "csv" })).toMatch(/xlsx workbook.*--format/);
  expect(await refusal("a\n1\n", { Format: "xlsx" })).toMatch(/it is text/);
  expect(await refusal("a\n1\n", { Format: "cvs" })).toMatch(/^bad_parameter.*"csv"/);
});

test("a plug-in's format comes before the built-in ones", async () => {
  const plugin: FileFormat = {
    name: "json",
    detect: (head) => head[0] === 0x7b,
    async *read() {
      yield { table: { columns: ["own"] }, rows: [] };
    },
  };
  const { columns, decided } = await readAll('{"a": 1}', {}, { plugins: [plugin] });
  expect([columns, decided]).toEqual([["own"], { Format: "json" }]);
});

test("a setting for another format is ignored only when it cannot change what is read", async () => {
  expect((await readAll(workbook, { Delimiter: ";", Encoding: "latin1" })).warnings).toEqual([]);
  expect((await readAll("a\n1\n", { Sheet: "One" })).warnings).toEqual([expect.stringContaining("Sheet was not used")]);
  expect(await refusal(workbook, { Widths: [1] })).toMatch(/--widths.*does not apply/);
  expect(await refusal("<a><b>1</b></a>", { Columns: ["c"] })).toMatch(/--columns.*does not apply/);
});

test("a text file is fetched once, in aligned blocks, and comes in bounded batches", async () => {
  const source = sourceOf(`a,b\n${`1,${"x".repeat(500)}\n`.repeat(9000)}`);
  const starts: number[] = [];
  const read = (start: number, end: number) => {
    starts.push(start / blockSize);
    return source.read(start, end);
  };
  const { batches, rows } = await readAll({ ...source, read });
  expect(starts).toEqual([0, 1, 2, 3, 4]);
  expect(rows).toHaveLength(9000);
  expect(Math.max(...batches.map((batch) => batch.rows.length))).toBeLessThan(2200);
  expect(new Set(batches.map((batch) => batch.table)).size).toBe(1);
});

test("reading stops when it is aborted", async () => {
  const controller = new AbortController();
  const source = sourceOf("a,b\n".repeat(1_000_000));
  const read = (start: number, end: number) => {
    if (start > 0) controller.abort(new Error("stopped"));
    return source.read(start, end);
  };
  await expect(readAll({ ...source, read }, {}, { signal: controller.signal })).rejects.toThrow("stopped");
});

test("a local file that is missing, a folder or shrinking is named as such", async () => {
  const folder = await mkdtemp(join(tmpdir(), "rowgate-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, "people.csv");
  await expect(openLocalFile(path)).rejects.toMatchObject({ code: "file_unreadable" });
  await expect(openLocalFile(folder)).rejects.toThrow("is a folder");
  await writeFile(path, "a\n1\n");
  const file = await openLocalFile(path);
  expect([file.name, (await readAll(file)).texts]).toEqual(["people.csv", [["1"]]]);
  await truncate(path, 2);
  expect(await refusal(file)).toContain("became shorter");
  await file.close();
});
