import { expect, test } from "vitest";
import { readAll, refusal } from "./read-all.js";

test.each([
  ["a title", "Sales\nItem,Sold\nNut,5\n", 2],
  ["a title and a gap", "Staff\n\nFirst,Last\nAnn,Lee\n", 3],
  ["a padded title", "Staff of the north office,,\nFirst,Last,Town\nAnn,Lee,Oslo\n", 2],
  ["export details", "Account;123\nFrom;01.01.2024\n\nDay;Text;Sum\n02.01.2024;Rent;5,00\n", 4],
  ["details as wide as the table", "By,Ann\nOn,2024-01-31\n\nName,Sum\nx,5\n", 4],
  ["group names", "Who,,What,\nName,Town,Item,Sold\nAnn,Oslo,Nut,5\n", 2],
  ["a title over years", "Sales by country\n\nCountry,2023,2024\nNorway,1,2\n", 3],
])("%s above the header is skipped with a warning", async (_, text, line) => {
  const { decided, lines, warnings } = await readAll(text);
  expect([decided.HeaderRow, lines]).toEqual([line, [line + 1]]);
  expect(warnings).toEqual([expect.stringMatching(/lines? 1 .*skipped.*--header-row/)]);
});

test.each([
  "a,b\nx,y,z\np,q,r\n",
  "a,b\n1,2,3,4,5\n6,7,8,9,10\n",
  "Name\nSmith, John\nDoe, Jane\n",
  "Name\nSmith, John, MA\nDoe, Jane, MA\n",
  "a,b\n\nx,y,z\np,q,r\n",
  ",Name,Town\n0,Ann,Oslo\n1,Bob,Rome\n",
  "Name,Sum\nAnn,5\n\nName,Sum\nBob,6\n",
])("a data row is not taken for the header in %j", async (text) => {
  expect((await readAll(text)).decided.HeaderRow).toBe(1);
});

test("a first line that could be a title or a header is refused until it is settled", async () => {
  const text = "Staff\nFirst,Last,Town\nAnn,Lee,Oslo\n";
  expect(await refusal(text)).toMatch(/^file_ambiguous.*--header-row 2/);
  expect(await readAll(text, { HeaderRow: 2 })).toMatchObject({ columns: ["First", "Last", "Town"], warnings: [] });
});

test("lines above a given header row may hold anything", async () => {
  expect((await readAll('"Best, of\nall\na;b\n1;2\n', { HeaderRow: 3 })).texts).toEqual([["1", "2"]]);
  expect(await refusal("a\n\nb\n", { HeaderRow: 2 })).toMatch(/no header on line 2/);
});

test("a blank header is dropped over nothing and named over data", async () => {
  const { columns, texts } = await readAll(",a,,b,\n,1,x,2,\n");
  expect([columns, texts]).toEqual([["a", "Column3", "b"], [["1", "x", "2"]]]);
});

test("a value under a blank header is kept however late it comes", async () => {
  const { columns, texts } = await readAll(`a,,b\n${"1,,2\n".repeat(9000)}1,late,2\n`);
  expect([columns, texts.at(-1)]).toEqual([
    ["a", "b", "Column2"],
    ["1", "2", "late"],
  ]);
});

test("repeated headers are refused by name, and those that differ in case are both kept", async () => {
  expect(await refusal('Name,x," Name"\n1,2,3\n')).toMatch(/^file_ambiguous.*line 1.*"Name" more than once/);
  expect((await readAll("Name,name\n1,2\n")).columns).toEqual(["Name", "name"]);
  expect((await readAll("a,a\n1,2\n", { HeaderRow: 1, Columns: ["x", "y"] })).texts).toEqual([["1", "2"]]);
});

test("a file with no header is read through settings, and noticed without them", async () => {
  const text = "1;Ann\n2;Bob\n";
  expect(await readAll(text, { HeaderRow: 0 })).toMatchObject({ columns: ["Column1", "Column2"], lines: [1, 2] });
  expect(await readAll(text, { Columns: ["Id", "Name"] })).toMatchObject({ columns: ["Id", "Name"], lines: [1, 2] });
  expect((await readAll(`id;name\n${text}`, { Columns: ["Id", "Name"] })).lines).toEqual([2, 3]);
  expect((await readAll(text)).warnings).toEqual([expect.stringContaining("--header-row 0")]);
});

test("a header with no rows still gives its columns", async () => {
  expect((await readAll("a,b")).batches).toEqual([{ table: { columns: ["a", "b"] }, rows: [] }]);
});

test("a code fence round a table is not read as a row", async () => {
  expect((await readAll("```csv\na,b\nx,1\n```\n")).texts).toEqual([["x", "1"]]);
});

test("a row of units or of totals is named", async () => {
  expect((await readAll("a,b\n,kg\nx,1\n")).warnings).toEqual([expect.stringMatching(/line 2.*units/)]);
  expect((await readAll("a,b\nx,1\nTotal,1\n")).warnings).toEqual([expect.stringMatching(/line 3.*total/)]);
});
