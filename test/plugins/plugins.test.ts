import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { createEngine, z } from "../../src/index.js";
import { folderWith, projectRoot } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { codeBlocks } from "../support/documents.js";

const db = useDatabase();

beforeAll(() => db.engine.install("Mortgage"));

/** An engine with the plug-ins of the manual's page, exactly as they are written there. */
async function documentedEngine() {
  const code = codeBlocks("docs/plugins.md", "js")
    .slice(1)
    .join("\n")
    .replace('"rowgate"', `"${pathToFileURL(join(projectRoot, "dist/index.js"))}"`);
  const examples = await import(join(folderWith({ "examples.mjs": code }), "examples.mjs"));
  return db.otherEngine({ plugins: Object.values(examples) });
}

test("the manual's operation can be called, and run for each row of a file", async () => {
  const engine = await documentedEngine();
  await db.sql('insert into "Loan" ("LoanID", "UPBAmount") values (1, 0), (2, 5), (3, 0)');
  expect(await engine.call("Loan/Close?ID=1")).toEqual({ Closed: 1 });
  await expect(engine.call("Loan/Close?ID=x")).rejects.toThrow(/"x" is not a number/);
  const report = await engine.import({ name: "loan.csv", content: lines("ID", 2, 3) }, { operation: "Close" });
  expect([counts(report), await db.errors(report)]).toEqual([
    { Applied: 1, Failed: 1 },
    ["Line 2: Loan 2 is not paid off."],
  ]);
  expect(await db.column('select "Status" from "Loan" order by "LoanID"')).toEqual(["Closed", null, "Closed"]);
});

test("the manual's hook changes and refuses rows that are still written as a set, and Bulk skips it", async () => {
  const engine = await documentedEngine();
  await db.sql(`create table fired (); create function fire() returns trigger language plpgsql as $$ begin insert into fired default values; return null; end $$;
    create trigger fire after insert on "Contact" for each statement execute function fire()`);
  const file = { name: "contact.csv", content: lines("Email", "A@X", "b@x.invalid", "a@x", "c@x") };
  expect(counts(await engine.import(file, { key: "Email" }))).toEqual({ Created: 2, Unchanged: 1, Failed: 1 });
  expect([
    await db.column(`select "Email" || ' ' || "Status" from "Contact" order by 1`),
    await db.sql("select from fired"),
  ]).toEqual([["a@x New", "c@x New"], [{}]]);
  expect(counts(await engine.import(file, { template: { Engine: "Bulk" } }))).toEqual({ Created: 4 });
});

test("the manual's format, engine and XSLT function work", async () => {
  const engine = await documentedEngine();
  await db.sql('truncate "Contact"');
  expect(counts(await engine.import({ name: "contact.jsonl", content: '{"Email":"a@x"}\n{"Email":"b@x"}\n' }))).toEqual(
    { Created: 2 },
  );
  const feed = { name: "feed.csv", content: lines("Change,Email,City", "D,a@x,", "U,b@x,Lynn") };
  expect(counts(await engine.import(feed, { template: { Engine: "ChangeFeed" } }))).toEqual({ Failed: 1, Updated: 1 });
  expect(counts(await engine.import(feed, { template: { Engine: "ChangeFeed", Allow: "Contact/*" } }))).toEqual({
    Deleted: 1,
    Unchanged: 1,
  });
  const folder = folderWith({
    "t.yaml": "Transform: t.xslt",
    "t.xslt": `<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:x="urn:example"><xsl:template match="/">
      <ImportCollection><ContactItem Email="i@x" Suffix="{x:initials(Name)}"/></ImportCollection></xsl:template></xsl:stylesheet>`,
  });
  await engine.import({ name: "x.xml", content: "<Name>Ada B Abbott</Name>" }, { template: join(folder, "t.yaml") });
  expect(await db.items("Contact/Search?Email=i@x")).toMatchObject([{ Suffix: "ABA" }]);
});

test("runMany takes a chunk at once, and an operation without it is called once for each row", async () => {
  const seen = [];
  const parameters = z.object({ N: z.number() });
  const one = {
    name: "Tally/One",
    parameters,
    run: ({ N }) => (seen.push(N) && N === 2 ? Promise.reject(new Error("two")) : N),
  };
  const many = {
    ...one,
    name: "Tally/Many",
    runMany: (rows) => seen.push(rows.length) && rows.map(({ N }) => (N === 2 ? new Error("two") : N)),
  };
  const engine = await db.otherEngine({ plugins: [[one, many]] });
  for (const operation of ["One", "Many"]) {
    expect(
      counts(await engine.import({ name: "tally.csv", content: lines("N", 1, 2, "x", 3) }, { operation })),
    ).toEqual({ Applied: 2, Failed: 2 });
  }
  expect(seen).toEqual([1, 2, 3, 3]);
});

test("a failed operation's writes are rolled back, and a swallowed database error is never a silent success", async () => {
  const write = (context) => context.call("Organization/Save", { Organization: "Ghost" });
  const plugins = [
    { name: "T/Throws", run: (_, context) => write(context).then(() => Promise.reject(new Error("no"))) },
    {
      name: "T/Swallows",
      run: (_, context) => write(context).then(() => context.tx.raw("select 1/0").catch(() => {})),
    },
    {
      name: "T/Guards",
      run: async (_, context) =>
        [
          await context.tx.transaction((inner) => inner.raw("select 1/0")).catch(() => "caught"),
          await write(context),
        ][0],
    },
  ];
  const engine = await db.otherEngine({ plugins });
  await expect(engine.call("T/Throws")).rejects.toThrow("no.");
  await expect(engine.call("T/Swallows")).rejects.toThrow(/rolled the call back/);
  expect(await db.items("Organization/Search")).toEqual([]);
  expect([await engine.call("T/Guards"), await db.items("Organization/Search")]).toMatchObject([
    "caught",
    [{ Organization: "Ghost" }],
  ]);
});

test("a value that is no plug-in is refused", async () => {
  await expect(createEngine({ database: db.url, plugins: [{ name: "Close", run() {} }] })).rejects.toThrow(
    /Plug-in 1 \(Close\) is of no known kind/,
  );
});
