import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeEach, expect, test } from "vitest";
import { parse } from "yaml";
import { folderWith, projectRoot, rowgate } from "../support/command.js";
import { lines, useDatabase } from "../support/database.js";

const db = useDatabase();
beforeEach(() => db.sql("drop table if exists part"));

function folder(files) {
  const cwd = folderWith(files);
  return {
    cwd,
    run: (...args) => rowgate(args, { database: db.url, cwd }),
    text: (name) => readFileSync(join(cwd, name), "utf8"),
  };
}

const german = Buffer.from(
  lines("Teileliste", "", "Name;Tag;Preis", "Tür;31.01.2025;1.234,50", "Öse;01.02.2025;2,5"),
  "latin1",
);

test("inspect shows each decision", async () => {
  const { stdout } = await folder({ "part.csv": german }).run("inspect", "part.csv");
  expect(stdout).toMatch(/Encoding +windows-1252\nDelimiter +";"\nHeaderRow +3\nRows +2\n/);
  expect(stdout).toMatch(/Tag +date +dd.MM.yyyy +0\nPreis +numeric +decimal comma +0\n/);
  expect(stdout).toMatch(/Tür +31.01.2025 +1.234,50\n/);
});

test.each(["t.yaml", "t.json"])(
  "%s imports its file, and once stored a later one that reads both ways",
  async (name) => {
    const later = lines("Teileliste", "", "Name;Tag;Preis", "Maß;03.04.2025;1.234");
    const { run } = folder({ "part.csv": german, "later.csv": later });
    expect((await run("inspect", "part.csv", "--write-template", name)).code).toBe(0);
    expect((await run("import", "part.csv", "--template", name, "--create")).code).toBe(0);
    expect((await run("install", name)).code).toBe(0);
    expect((await run("import", "later.csv", "--template", "t")).code).toBe(0);
    expect(await db.sql('select "Name" a, "Tag"::text b, "Preis"::text c from part order by part_id')).toEqual([
      { a: "Tür", b: "2025-01-31", c: "1234.50" },
      { a: "Öse", b: "2025-02-01", c: "2.5" },
      { a: "Maß", b: "2025-04-03", c: "1234" },
    ]);
  },
);

test("odd headers survive, with the Map as written and with every entry switched on", async () => {
  const headers = [
    "Size {cm}",
    "R&D",
    "In/Out",
    "#",
    'a: "b"',
    "null",
    "x",
    "{x}",
    "{}",
    "two\nlines",
    "100%",
    "a.b",
    "[c]",
  ];
  const values = headers.map((_, index) => `v${index}`);
  const csv = lines(headers.map((header) => `"${header.replaceAll('"', '""')}"`).join(), values.join());
  const { cwd, run, text } = folder({ "part.csv": csv });
  await run("inspect", "part.csv", "--write-template", "plain.yaml");
  writeFileSync(join(cwd, "on.yaml"), text("plain.yaml").replace(/^ {2}# /gm, "  "));
  expect(parse(text("on.yaml")).Map["Size {cm}"]).toBe("{Size cm}");
  await run("import", "part.csv", "--template", "plain.yaml", "--create");
  await run("inspect", "part.csv", "--class", "part", "--write-template", "matched.yaml");
  for (const name of ["on.yaml", "matched.yaml"]) await run("import", "part.csv", "--template", name);
  const record = Object.fromEntries(headers.map((header, index) => [header, values[index]]));
  expect(await db.sql("select * from part")).toMatchObject([record, record, record]);
});

test("--class matches columns to the table's, and leaves the sender's IDs out", async () => {
  await db.sql("create table part (id serial primary key, code text, size_cm int, rd text, batch text, note text)");
  const csv = lines("ID,CODE,Size {cm},R&D,Batch,Farbe", "77,007,12,x,03/04/2025,rot");
  const { run, text } = folder({ "in.csv": csv });
  const inspect = (...more) => run("inspect", "in.csv", "--class", "Part", "--write-template", "t.yaml", ...more);
  expect(await inspect()).toMatchObject({ code: 1, stderr: expect.stringContaining("--key") });
  const { Columns } = JSON.parse((await inspect("--key", "code", "--json")).stdout);
  expect(Columns.map((column) => column.Destination)).toEqual([null, "code", "size_cm", "rd", "batch", null]);
  expect(text("t.yaml")).toMatch(/# Nothing goes to "note"[\s\S]*# Farbe: "\{Farbe\}"/);
  for (const outcome of ["1 Created", "1 Unchanged"]) {
    expect((await run("import", "in.csv", "--template", "t.yaml")).stdout).toContain(outcome);
  }
  expect(await db.sql("select * from part")).toEqual([
    { id: "1", code: "007", size_cm: "12", rd: "x", batch: "03/04/2025", note: null },
  ]);
});

test("a file that shares no name with its table still gets a template to fill in", async () => {
  await db.sql("create table part (colour text)");
  const { run, text } = folder({ "in.csv": lines("Farbe,Zahl", "rot,1") });
  const { stdout } = await run("inspect", "in.csv", "--class", "part", "--write-template", "t.yaml");
  expect([stdout, text("t.yaml")]).toEqual([expect.stringContaining("Fill in"), expect.stringContaining("# Farbe:")]);
});

test("a convention that columns do not share is left to detection", async () => {
  const { run, text } = folder({ "part.csv": lines("a;b;c;d", "31/01/2025;01/31/2025;1,5;1.5") });
  await run("inspect", "part.csv", "--write-template", "t.yaml");
  expect(parse(text("t.yaml")).Source).toEqual({ Delimiter: ";" });
});

test("no template is written on a guess, over a file, or under a name that --template would not take", async () => {
  const { cwd, run, text } = folder({ "part.csv": lines("a,day", "x,03/04/2025"), "old.yaml": "mine" });
  const write = (...args) => run("inspect", "part.csv", "--write-template", ...args);
  expect(await write("t.yaml")).toMatchObject({ code: 1, stderr: expect.stringContaining("--date-format") });
  for (const name of ["old.yaml", "t.txt", "absent/t.yaml"]) {
    expect((await write(name, "--date-format", "d/M/yyyy")).code).toBe(2);
  }
  expect([text("old.yaml"), existsSync(join(cwd, "t.yaml"))]).toEqual(["mine", false]);
  await write("t.yaml", "--date-format", "d/M/yyyy");
  expect(parse(text("t.yaml")).Source.DateFormat).toBe("d/M/yyyy");
});

test("every batch sheet is shown, and the template ties them to no class or sheet", async () => {
  const { run, text } = folder({});
  const workbook = join(projectRoot, "templates/batch-workbook/new-business.xlsx");
  const { stdout } = await run("inspect", workbook, "--json", "--write-template", "t.yaml");
  expect(JSON.parse(stdout)).toMatchObject({
    Sheet: "People",
    OtherSheets: [{ Sheet: "Loans", Rows: 2 }],
    Warnings: [],
  });
  expect(parse(text("t.yaml"))).toEqual({ ImportFileTemplate: "t" });
});

test("a template for XML maps nested values, and takes a later document that lacks an optional element", async () => {
  await db.sql("create table part (name text, address_city text, note text)");
  const part = (more) => `<Part><Name>a</Name><Address><City>Bonn</City></Address>${more}</Part>`;
  const { run } = folder({
    "a.xml": `<Parts>${part("<Note>n</Note>")}${part("")}</Parts>`,
    "b.xml": `<Parts>${part("")}</Parts>`,
  });
  await run("inspect", "a.xml", "--class", "part", "--write-template", "t.yaml");
  expect((await run("import", "a.xml", "b.xml", "--template", "t.yaml")).code).toBe(0);
  expect(await db.sql("select count(address_city) a, count(note) b from part")).toEqual([{ a: "3", b: "1" }]);
});

test("an ImportCollection is shown as items, and its template imports them", async () => {
  await db.sql("create table part (name text); create table if not exists maker (name text)");
  const items = ["a", "b"]
    .map((name) => `<PartItem><name>${name}</name></PartItem><MakerItem><name>${name}</name></MakerItem>`)
    .join("");
  const { run } = folder({ "a.xml": `<ImportCollection>${items}</ImportCollection>` });
  const { stdout } = await run("inspect", "a.xml", "--write-template", "t.yaml");
  expect(stdout).toMatch(/Engine +Xml\nRows +4\n[\s\S]*PartItem.name +text\nMakerItem.name +text/);
  expect((await run("import", "a.xml", "--template", "t.yaml")).stdout).toContain("4 Created");
});

test("an archive is named as one that can be imported but not inspected", async () => {
  const { code, stderr } = await folder({ "a.csv.gz": gzipSync("a\n1\n") }).run("inspect", "a.csv.gz");
  expect([code, stderr]).toEqual([1, expect.stringContaining("can be imported as it is")]);
});
