import { expect, test } from "vitest";
import { limits } from "../../src/formats/limits.js";
import { buildWorkbook, buildZip, sheetRows, type WorkbookPlan, workbookParts } from "./build-workbook.js";
import { readAll, refusal, sourceOf } from "./read-all.js";

async function readCell(xml: string, plan: Partial<WorkbookPlan> = {}) {
  const One = `${sheetRows(["a", "b"])}<row>${xml}<c><v>1</v></c></row>`;
  return (await readAll(await buildWorkbook({ sheets: { One }, ...plan }))).cells[0]?.[0];
}

const formatted = (value: string, format: string | number, date1904 = "0") =>
  readCell(`<c s="1"><v>${value}</v></c>`, { formats: [format], date1904 });

test.each([
  ["0", "0"],
  ["1952.0", "1952"],
  ["0.14329266500000001", "0.143292665"],
  ["-1.1000000000000001E-7", "-0.00000011"],
  ["1.5E+21", "1500000000000000000000"],
  ["123456789012345678", "123456789012345678"],
  ["0.99999999999999989", "1"],
])("the number stored as %s is %s", async (stored, text) => {
  expect(await formatted(stored, "#,##0.00 USD")).toEqual({ kind: "number", text });
});

test("a format that pads with zeros is kept beside the number", async () => {
  expect(await formatted("123", "00000")).toEqual({ kind: "number", text: "123", shown: "00123" });
  expect(await formatted("21341234", "00000\\-0000")).toMatchObject({ shown: "02134-1234" });
  expect(await formatted("5", '[Red]0 "days"')).toEqual({ kind: "number", text: "5" });
});

test.each([
  ["44197", 14, "2021-01-01"],
  ["44197", 31, "2021-01-01"],
  ["44197.423726851848", "[$-409]d\\-mmm\\-yy h:mm AM/PM;@", "2021-01-01T10:10:10"],
  ["44197.999999999", 22, "2021-01-02"],
  ["0.423726851851852", 21, "10:10:10"],
  ["0.00001736111", "mm:ss.0", "00:00:01.500"],
  ["59", 14, "1900-02-28"],
  ["61", 14, "1900-03-01"],
])("the serial %s in format %j is %s", async (serial, format, text) => {
  expect(await formatted(serial, format)).toEqual({ kind: "date", text });
});

test("other ways to store a date or a time are read", async () => {
  expect(await formatted("42735", 14, "true")).toEqual({ kind: "date", text: "2021-01-01" });
  expect(await formatted("1.5208333333", "[h]:mm")).toBe("36:30:00");
  expect(await readCell('<c t="d"><v>2021-01-01T00:00:00.000</v></c>')).toEqual({ kind: "date", text: "2021-01-01" });
  expect(await formatted("60", 14)).toMatchObject({ kind: "error", text: "1900-02-29" });
  expect(await formatted("-1", 14)).toMatchObject({ kind: "error" });
});

test("a formula gives its stored result, and is an error without one", async () => {
  expect(await readCell("<c><f>1-1</f><v>0</v></c>")).toEqual({ kind: "number", text: "0" });
  expect(await readCell('<c t="b"><f>1=2</f><v>0</v></c>')).toEqual({ kind: "boolean", text: "false" });
  expect(await readCell('<c t="str"><f>""</f><v></v></c>')).toBe("");
  expect(await readCell('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>')).toMatchObject({ kind: "error", text: "#DIV/0!" });
  expect(await readCell("<c><f>A1+1</f><v/></c>")).toMatchObject({ kind: "error", text: "=A1+1" });
});

test("text keeps all its runs and escapes, and none of its reading hints", async () => {
  const rich = "<r><t>a_x000D_</t></r> <r><x:t><![CDATA[<b>]]>_x005F_x0041_</x:t></r><rPh><t>hint</t></rPh>";
  expect(await readCell(`<c t="inlineStr"><is>${rich}</is></c>`)).toBe("a\r<b>_x0041_");
  expect(await readCell('<c t="s"><v>1</v></c>', { strings: ["<t/>", rich] })).toBe("a\r<b>_x0041_");
});

test("text is trimmed, unless Rowgate wrote the workbook", async () => {
  const strings = ['<t xml:space="preserve"> x </t>'];
  expect(await readCell('<c t="s"><v>0</v></c>', { strings })).toBe("x");
  expect(await readCell('<c t="s"><v>0</v></c>', { strings, creator: "Rowgate" })).toBe(" x ");
});

test("a large sheet keeps every character and row, and comes in batches", async () => {
  const strings = Array.from({ length: 70_000 }, (_, index) => `<t>東京é${index}</t>`);
  const One = strings.map((_, index) => `<row><c t="s"><v>${index}</v></c></row>`).join("");
  const { texts, batches } = await readAll(await buildWorkbook({ sheets: { One }, strings }), { HeaderRow: 0 });
  expect(texts.join()).toBe(strings.map((xml) => xml.slice(3, -4)).join());
  expect(batches.length).toBeGreaterThan(10);
});

test("a table may sit anywhere, with gaps, under a title and over styled empty rows", async () => {
  const text = (address: string, value: string) => `<c r="${address}" t="str"><v>${value}</v></c>`;
  const One =
    `<row r="2">${text("B2", "Sales")}</row><row r="4">${text("B4", "a")}${text("C4", "b")}${text("D4", "c")}</row>` +
    `<row r="5">${text("B5", "x")}${text("D5", "z")}</row><row r="9">${text("B9", "y")}</row>` +
    '<row><c s="1"/></row>'.repeat(1000);
  const { columns, rows, decided } = await readAll(await buildWorkbook({ sheets: { One } }));
  expect([columns, decided]).toEqual([["a", "b", "c"], { Format: "xlsx", Sheet: "One", HeaderRow: 4 }]);
  expect(rows).toEqual([
    { line: 5, cells: ["x", "", "z"] },
    { line: 9, cells: ["y", "", ""] },
  ]);
});

const table = (value: string) => sheetRows(["a"], [value]);
const manySheets = await buildWorkbook({
  sheets: { Secret: table("s"), Blank: "", People: table("p"), "Old People": table("o") },
  hidden: ["Secret"],
});

test("the first visible sheet with data is read, and the others are named", async () => {
  const { texts, warnings } = await readAll(manySheets);
  expect([texts, warnings]).toEqual([
    [["p"]],
    [expect.stringMatching(/"People" was read, and not "Old People".*--sheet/)],
  ]);
});

test("a sheet is chosen by a loose name, or all are read when asked", async () => {
  expect(await readAll(manySheets, { Sheet: "old_people" })).toMatchObject({ texts: [["o"]], warnings: [] });
  expect(await refusal(manySheets, { Sheet: "Staff" })).toMatch(/^not_found.*"Old People"/);
  const { batches, warnings } = await readAll(manySheets, {}, { everySheet: true });
  expect([batches.map(({ table }) => table.sheet), warnings]).toEqual([["People", "Old People"], []]);
});

test("a workbook that is cut off or lacks its text is refused", async () => {
  expect(await refusal(manySheets.subarray(0, -40))).toMatch(/^file_broken.*cut off/);
  const lacking = await buildWorkbook({ sheets: { One: '<row><c t="s"><v>3</v></c></row>' } });
  expect(await refusal(lacking)).toMatch(/^file_broken.*row 1/);
});

test.each([0, 6])("a wrong checksum is noticed at compression level %i", async (level) => {
  const bytes = await buildZip(workbookParts({ sheets: { One: table("x") } }), { level });
  expect((await readAll(bytes)).texts).toEqual([["x"]]);
  const checksum = bytes.indexOf("504b0102", 0, "hex") + 16;
  bytes[checksum] = (bytes[checksum] ?? 0) ^ 1;
  expect(await refusal(bytes)).toMatch(/^file_broken/);
});

test("a failure to fetch the bytes is not blamed on the workbook", async () => {
  const source = sourceOf(Buffer.concat([manySheets, Buffer.alloc(2_000_000)]));
  const read = (start: number, end: number) =>
    start > 0 ? Promise.reject(new Error("gone")) : source.read(start, end);
  await expect(readAll({ ...source, read })).rejects.toThrow(/^gone$/);
});

test("a workbook past the limits is refused", async () => {
  const swollen = await buildWorkbook({ sheets: { One: " ".repeat(limits.zipRatioFromBytes) } });
  expect(await refusal(swollen)).toMatch(/^limit_exceeded.*expands/);
  const wide = await buildWorkbook({ sheets: { One: '<row><c r="ZZZZZZ1"><v>1</v></c></row>' } });
  expect(await refusal(wide)).toMatch(/^limit_exceeded.*columns/);
});
