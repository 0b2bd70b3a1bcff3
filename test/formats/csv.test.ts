import { expect, test } from "vitest";
import { limits } from "../../src/formats/limits.js";
import { readAll, refusal } from "./read-all.js";

test.each([
  ['5" pipe', '5" pipe'],
  [" \u00a0x y\u00a0 ", "x y"],
  [' " x " ', " x "],
  ['"a ""b"", c"', 'a "b", c'],
  ['="00123"', "00123"],
  ['="1,5"', "1,5"],
  ['"=""007"""', "007"],
  ['="a"&B1', '="a"&B1'],
  [`"'=SUM(A1)"`, "=SUM(A1)"],
  [`"''-5"`, "'-5"],
  ["'-5", "'-5"],
  [`"'tis"`, "'tis"],
  ["a\0b", "a\0b"],
])("the value written %j is %j", async (written, value) => {
  expect((await readAll(`a,b\n${written},2\n`)).rows).toEqual([{ line: 2, cells: [value, "2"] }]);
});

test("rows have the line that an editor shows, whatever the line ends", async () => {
  const { lines, decided } = await readAll('a,b\r\n"x\r\ny\rz",1\n\n , \r2,2\r\n,\n3,3\r\n\x1a');
  expect(lines).toEqual([2, 7, 9]);
  expect(decided).toEqual({ Format: "csv", Encoding: "utf-8", Delimiter: ",", HeaderRow: 1 });
});

test("a quote that swallows rows breaks the file, at the line where it opened", async () => {
  expect(await refusal('a,b\n1,2\n3,"x\n4,5\n')).toMatch(/^file_broken: data, line 3: .*never closed/);
  expect(await refusal('a,b\n1,"x\n2,y\n3,"z"\n')).toMatch(/^file_broken: data, line 2: .*line 4/);
  expect(await refusal(`a,b\n1,"x\n${"2,y\n".repeat(4_000_000)}`)).toMatch(/^file_broken: data, line 2/);
});

test("a bad row is marked and the others are not", async () => {
  const { rows } = await readAll('a,b,c\n1,2,3,4\n1,2,3,,\n"5" pipe,2,3\n1\n1,2,3\n1,2');
  expect(rows.map((row) => row.problem)).toEqual([
    expect.stringContaining("4 values"),
    undefined,
    expect.stringContaining("closing quote"),
    undefined,
    undefined,
    expect.stringContaining("cut off"),
  ]);
  expect(rows[3]?.cells).toEqual(["1"]);
});

test("a trailing delimiter does not hide a row that has slipped", async () => {
  const { columns, rows } = await readAll("id,name,\n1,Ann,\n2,Lee, Bob,\n");
  expect([columns, rows[1]?.problem]).toEqual([["id", "name"], expect.stringContaining('"Bob"')]);
});

test.each([
  ["a;b\n1,5;2,5\n3,5;4,5\n", ";"],
  ["name;price, EUR\nx;1,5\ny;2,5\n", ";"],
  ["a\tb,c\n1\t2,x\n", "\t"],
  ["a|b\nx, y|z\n", "|"],
  ['"a;b",c\n"1;2",3\n', ","],
  ["a,tags\n1,x;y;z\n2,x;y;z\n", ","],
  ["Report, January 2024\n\nname;amount\nx;1,5\ny;2,5\n", ";"],
  ["sep=|\na,b|c\n1,2|3\n", "|"],
  ["mail\na@x;b@y\nc@z\n", ","],
])("the delimiter of %j is %j", async (text, delimiter) => {
  expect((await readAll(text)).decided.Delimiter).toBe(delimiter);
});

test("two delimiters that fit equally are refused until one is named", async () => {
  expect(await refusal("a,b;c\nx,y;z\n")).toMatch(/^file_ambiguous.*--delimiter/);
  expect((await readAll("a,b;c\nx,y;z\n", { Delimiter: ";" })).columns).toEqual(["a,b", "c"]);
});

test.each([
  ["tab", "a\tb"],
  ["\\t", "a\tb"],
  ["||", "a||b"],
])("the delimiter can be given as %j", async (Delimiter, text) => {
  expect((await readAll(text, { Delimiter })).columns).toEqual(["a", "b"]);
});

test("a sep= line is not the header, but counts as a line", async () => {
  const { columns, lines, warnings } = await readAll("sep=;\r\na;b\r\n1;2\r\n");
  expect([columns, lines, warnings]).toEqual([["a", "b"], [3], []]);
});

test("fixed-width text is cut by characters", async () => {
  const { columns, rows } = await readAll('001"👩   12\n002Bob\n003Ann   7 more\n', {
    Widths: [3, 5, 2],
    Columns: ["Id", "Name", "Age"],
  });
  expect(columns).toEqual(["Id", "Name", "Age"]);
  expect(rows).toEqual([
    { line: 1, cells: ["001", '"👩', "12"] },
    { line: 2, cells: ["002", "Bob"] },
    { line: 3, cells: ["003", "Ann", "7"], problem: expect.stringContaining("--widths") },
  ]);
});

test("a value or a row past the limits is refused", async () => {
  expect(await refusal(`a\n${"x".repeat(limits.cellCharacters + 1)}`)).toMatch(/^limit_exceeded: data, line 2/);
  expect(await refusal(`a,b\n1,2\n${"x,".repeat(limits.columns + 1)}\n`)).toMatch(/^limit_exceeded.*line 3.*columns/);
});
