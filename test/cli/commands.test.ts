import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { sourceFlags } from "../../src/cli/program.js";
import { describeEmbeddedServer, removeEmbeddedServer } from "../../src/database/embedded/embedded-server.js";
import { looseName } from "../../src/signatures/names.js";
import { sourceSchema } from "../../src/templates/template.js";
import { folderWith, rowgate } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();
const files = {
  "good.csv": lines("email,age", "a,1", "b,2"),
  "some.csv": lines("email,age", "c,3", "d,\x1b[31mold"),
  "broken.csv": 'email,age\ne,"5\n',
};
const run = (...args) => rowgate(args, { database: db.url, cwd: folderWith(files) });

beforeEach(() =>
  db.sql("drop table if exists contact; create table contact (id serial primary key, email text, age int)"),
);

test("import exits 3 for failed rows, and shows each with its line, column and value", async () => {
  const { code, stdout } = await run("import", "good.csv", "some.csv", "--class", "Contact");
  expect(code).toBe(3);
  expect(stdout).toMatch(
    /^good.csv: Complete .*\n {2}2 rows: 2 Created\nsome.csv: Complete .*\n {2}2 rows: 1 Created, 1 Failed\n {2}Line 3: Column "age"/,
  );
  expect(stdout).not.toContain("\x1b");
});

test("a broken or missing file exits 1 and does not hold up the rest, and --json prints a line for each", async () => {
  const { code, stdout, stderr } = await run(
    "import",
    "broken.csv",
    "absent.csv",
    "some.csv",
    "--class",
    "Contact",
    "--json",
  );
  const [broken, absent, some] = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect([code, broken.Status, absent.Error.Code, counts(some)]).toEqual([
    1,
    "Error",
    "file_unreadable",
    { Created: 1, Failed: 1 },
  ]);
  expect(stderr).toBe("Error: absent.csv does not exist.\nCheck the path.\n");
});

test.each([
  [["import"], 2],
  [["imprt", "good.csv"], 2],
  [["import", "good.csv", "--nope"], 2],
  [["import", "good.csv", "--decimal", "x"], 2],
  [["call", "Contact/Search", "--output", "pdf"], 2],
  [["db", "start"], 2],
  [["call", "Contact/Search?Emial=a"], 1],
  [["call", "Contact"], 1],
  [["call", "Contact/Search", "--file", "good.csv"], 1],
  [["import", "good.csv", "--template", "absent.yaml"], 1],
  [["call", "Contact/Search", "--config", "absent.js"], 1],
  [["call", "Contact/Search", "--database", "mysql://x"], 1],
])("rowgate %j exits %i with a message and no stack trace", async (args, expected) => {
  const { code, stdout, stderr } = await run(...args);
  expect([code, stdout]).toEqual([expected, ""]);
  expect(stderr).toMatch(/^error: /i);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("call writes each output", async () => {
  await db.sql("insert into contact (email, age) values ('=1+1', -3), ('<b> & \"c\"', null)");
  const output = async (format) => (await run("call", "Contact/Search", "--output", format)).stdout;
  expect(await output("table")).toBe(lines("id  email      age", "1   =1+1       -3", '2   <b> & "c"', "(2 records)"));
  expect(await output("csv")).toBe('id,email,age\r\n1,"\'=1+1",-3\r\n2,"<b> & ""c""",\r\n');
  expect(await output("xml")).toContain(
    '<ContactItem><id>2</id><email>&lt;b&gt; &amp; &quot;c&quot;</email><age xsi:nil="true"/></ContactItem>',
  );
  const { bytes } = await run("call", "Contact/Search?Output=Excel");
  expect(counts(await db.import("contact.xlsx", bytes, { key: "id" }))).toEqual({ Unchanged: 2 });
});

test("inspect needs no database and makes none", async () => {
  const cwd = folderWith({ "x.csv": lines("Day;Price", "31.01.2025;1,5") });
  const { code, stdout } = await rowgate(["inspect", "x.csv", "--json"], { cwd });
  expect([code, existsSync(join(cwd, ".rowgate"))]).toEqual([0, false]);
  expect(JSON.parse(stdout)).toMatchObject({
    Delimiter: ";",
    Rows: 1,
    Columns: [
      { Name: "Day", Type: "date", Convention: "dd.MM.yyyy" },
      { Name: "Price", Type: "numeric", Convention: "decimal comma" },
    ],
    FirstRows: [["31.01.2025", "1,5"]],
  });
});

test("there is a flag for each Source setting", () => {
  expect(Object.keys(sourceFlags).map((flag) => looseName(flag.split(" ")[0]))).toEqual(
    Object.keys(sourceSchema.shape).map(looseName),
  );
});

test("with no database named, commands share an embedded server that stops when they leave, or runs from db start to db stop", async () => {
  const cwd = folderWith(files);
  const home = join(cwd, ".rowgate");
  const isRunning = async () => (await describeEmbeddedServer(home)).running;
  try {
    const imports = await Promise.all(
      ["A", "B"].map((name) => rowgate(["import", "good.csv", "--class", name, "--create"], { cwd })),
    );
    expect([imports.map(({ code }) => code), await isRunning()]).toEqual([[0, 0], false]);
    await rowgate(["db", "start"], { cwd });
    const database = (await rowgate(["db", "url"], { cwd })).stdout.trim();
    expect(JSON.parse((await rowgate(["call", "B/Search"], { database })).stdout).RecordCount).toBe(2);
    expect([(await rowgate(["db", "stop"], { cwd })).code, await isRunning()]).toEqual([0, false]);
  } finally {
    await removeEmbeddedServer(home);
  }
});
