import iconv from "iconv-lite";
import { beforeEach, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";
import { allowAnyAge, peopleTable, roundTrips } from "./round-trip.js";

const db = useDatabase();
const { fail, fetch } = roundTrips(db);
const people = (columns) => db.column(`select concat_ws('|', ${columns}) from person order by lower(name)`);

beforeEach(() => db.sql(`drop table if exists person; ${peopleTable}`));

test("the failed rows come with line and reason, once however often they fail, and import when corrected", async () => {
  const failed = await fail("person.csv", lines("name,age", "a,1", "", '"b\nb",old', "c,3"));
  expect(failed.lines).toEqual(["name,age,RowgateLine,RowgateError", '"b\nb",old,4,…']);
  expect(failed.text).toContain((await db.errors(failed.report))[0].replaceAll('"', '""'));
  const again = await failed.resend();
  expect(again.lines).toEqual(["name,age,RowgateLine,RowgateError", '"b\nb",old,2,…']);
  const fixed = await again.resend(again.text.replace("old", "2"));
  expect([counts(fixed.report), fixed.report.Warnings]).toEqual([{ Created: 1 }, []]);
  expect(fixed.lines).toEqual(["name,age,RowgateLine,RowgateError"]);
});

test.each([
  ["windows-1252", ";", false, {}],
  ["utf-16le", "\t", true, {}],
  ["utf-8", "|", true, {}],
  ["windows-1250", "::", false, { encoding: "windows-1250", delimiter: "::" }],
])("%s with %j keeps its encoding and delimiter", async (encoding, delimiter, addBOM, options) => {
  const encode = (text) => iconv.encode(text, encoding, { addBOM });
  const content = encode(lines("name,age", "a,1", '"Müller:",100').replaceAll(",", delimiter));
  const failed = await fail("person.csv", content, options);
  const header = encode(["name", "age", "RowgateLine"].join(delimiter));
  expect(failed.bytes.subarray(0, header.length)).toEqual(header);
  await db.sql(allowAnyAge);
  await failed.resend();
  expect(await people("name, age")).toEqual(["a|1", "Müller:|100"]);
});

test.each([
  ["a HeaderRow", ["Report", "", "name,age"], { headerRow: 3 }],
  ["a title that was detected", ["Staff report 2025", "", "name,age"], {}],
  ["Columns and no header", [], { columns: ["name", "age"] }],
  ["Columns in place of a header", ["Wer,Alter"], { columns: ["name", "age"], headerRow: 1 }],
  [
    "no names at all",
    [],
    { headerRow: 0, template: { ImportFileTemplate: "T", Map: { name: "{Column1}", age: "{Column2}" } } },
  ],
])("a file with %s imports again with the same settings", async (_, top, options) => {
  const failed = await fail("person.csv", lines(...top, "a,1", "b,old", "c,3", "d,4,extra"), options);
  const again = await failed.resend();
  expect(counts(again.report)).toEqual({ Failed: 2 });
  const fixed = await again.resend(again.text.replace("old", "2").replace(",extra", ""));
  expect([counts(fixed.report), fixed.report.Warnings]).toEqual([{ Created: 2 }, []]);
  expect(await people("name, age")).toEqual(["a|1", "b|2", "c|3", "d|4"]);
});

test.each([
  [["nameageborn"], {}],
  [[], { columns: ["name", "age", "born"] }],
])("fixed-width lines come back as they stood, under %j", async (top, options) => {
  const content = lines(...top, "a     131/01/25", "b   old03/04/25", "c     3         more");
  const failed = await fail("person.txt", content, { widths: [4, 3, 8], ...options });
  const again = await failed.resend();
  expect(again.lines.map((line) => line.split(" RowgateLine=")[0])).toEqual([
    ...top,
    "b   old20250403",
    "c     3         more",
  ]);
  await again.resend(again.text.replace("old", "  2").replace(" more", ""));
  expect(await people("name, age, born")).toEqual(["a|1|2025-01-31", "b|2|2025-04-03", "c|3"]);
});

test("a damaged row keeps its values, and fails again until it is corrected", async () => {
  const failed = await fail("person.csv", `${lines("name;note;age", "a;x;1", "b;one;two;2", 'c;"5" pipe;3')}d;cut of`);
  expect(failed.lines.slice(1)).toEqual([
    "b;one;two;2;3;…",
    'c;"5" pipe;3;4;…',
    expect.stringMatching(/^d;cut of;;5;/),
  ]);
  expect(counts((await failed.resend()).report)).toEqual({ Failed: 3 });
  await failed.resend(
    failed.text.replace("one;two", '"one;two"').replace('"5" pipe', '5" pipe').replace("of;", "off;4"),
  );
  expect(await people("note, age")).toEqual(["x|1", "one;two|2", '5" pipe|3', "cut off|4"]);
});

test("a value that a short row left out is still left out, and clears nothing", async () => {
  await db.sql("insert into person (name, note) values ('a', 'kept')");
  const failed = await fail("person.csv", lines("name,age,note", "a,old", "b,2,x"));
  await failed.resend(failed.text.replace("old", "1"));
  expect(await people("age, note")).toEqual(["1|kept", "2|x"]);
});

test("a formula stays text in a spreadsheet, and a negative number stays a number", async () => {
  const failed = await fail("person.csv", lines("name;age;pay;note", "a;100;-5,00;=1+1", 'b;100;N/A;" x "'), {
    nullValues: ["N/A"],
  });
  expect(failed.lines.slice(1)).toEqual([`a;100;"-5,00";"'=1+1";2;…`, 'b;100;N/A;" x ";3;…']);
  await db.sql(allowAnyAge);
  await failed.resend();
  expect(await people("pay, note")).toEqual(["-5.00|=1+1", " x "]);
});

test("dates and numbers are read as the rows that did not fail settled them", async () => {
  const rows = ["a;1;31/01/2025;1,5;31/01/2025", "b;100;03/04/2025;1,234;03/04/2025", "c;100;05/06/25;1.234;1.234"];
  const failed = await fail("person.csv", lines("name;age;born;pay;note", ...rows));
  await db.sql(allowAnyAge);
  await failed.resend();
  expect((await people("born, pay, note")).slice(1)).toEqual(["2025-04-03|1.234|03/04/2025", "2025-06-05|1234|1.234"]);
});

test("a number is left as it is, unless a correction to another row could change how it is read", async () => {
  const content = (last) => lines("name,age,pay", "a,1,1.5", "b,100,1.234", last);
  expect((await fail("person.csv", content("c,1,2"))).lines[1]).toBe("b,100,1.234,3,…");
  const failed = await fail("person.csv", content("c,1,2,5"));
  await db.sql(allowAnyAge);
  await failed.resend(`${failed.text.replace("2,5", '"2,5"')}d,1,0.5\r\n`);
  expect(await db.column("select pay from person where name = 'b'")).toEqual(["1.234"]);
});

test("a column with no heading is still there for a Map when no failed row fills it", async () => {
  const template = { ImportFileTemplate: "T", Map: { note: "{Column2}" } };
  const failed = await fail("person.csv", lines("name,,age", "a,x,1", "b,,old"), { template });
  expect(counts((await failed.resend(failed.text.replace("old", "2"))).report)).toEqual({ Created: 1 });
});

test("rows fail across many chunks and come back in order, from the Bulk engine too", async () => {
  const rows = Array.from({ length: 12_000 }, (_, n) => `n${n},${n % 3 ? 1 : "old"}`);
  const failed = await fail("person.csv", lines("name,age", ...rows), {
    template: { ImportFileTemplate: "T", Engine: "Bulk" },
  });
  expect(failed.lines.slice(1)).toEqual(rows.flatMap((row, n) => (n % 3 ? [] : `${row},${n + 2},…`)));
});

test("an Apply gives the columns that its signature used", async () => {
  await db.sql("insert into person (name, note) values ('a', '1'), ('b', 'old')");
  const parameters = {
    ClassName: "Person",
    Operation: "Search",
    OrderBy: "name",
    Signature: "Person/Save?name={name}&age={note}",
  };
  const text = String(await fetch(await db.call("ImportFile/Apply", { parameters })));
  expect(text).toMatch(/^name,note,RowgateLine,RowgateError\r\nb,old,2,"Line 2: .*"\r\n$/);
});

test("a run that has read nothing says so, and does not pass for one with no failed row", async () => {
  const stored = await db.call("ImportFile/Create", { file: { name: "person.csv", content: "name\na\n" } });
  await expect(fetch(stored)).rejects.toThrow(/is Stored, and its file was not read/);
});
