import { beforeAll, beforeEach, expect, test } from "vitest";
import { defineOperation, z } from "../../src/index.js";
import { folderWith, rowgate } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";

const rung = [];
const ring = defineOperation({
  name: "Person/Ring",
  parameters: z.object({ ID: z.number() }),
  run: ({ ID }) => rung.push(ID),
});
const greet = defineOperation({
  name: "Person/Greet",
  effects: "database",
  parameters: z.object({ ID: z.string() }),
  run: ({ ID }, { call }) => call("Person/Ring", { ID }),
});
const db = useDatabase({ plugins: [ring, greet] });

beforeAll(() =>
  db.sql("create table person (person_id serial primary key, email text unique, name text, age int check (age > 0))"),
);
beforeEach(() =>
  db.sql("truncate person restart identity; insert into person (email, name, age) values ('a', 'Ann', 30)"),
);

const file = lines("email,name,age", "a,Anna,30", "b,Bob,40", "c,Cy,-1");
const table = () => db.column("select t::text from person t order by 1");

test("a preview shows values before and after, and constraint failures, and changes nothing", async () => {
  const preview = await db.import("person.csv", file, { key: "email", dryRun: true });
  expect(preview).toMatchObject({ Status: "Complete", DryRun: true, Created: 1, Updated: 1, Failed: 1 });
  expect(await db.audit(preview, "SqlColumns=ObjectID,Before,After,Error")).toEqual([
    { ObjectID: "1", Before: { name: "Ann" }, After: { name: "Anna" }, Error: null },
    { ObjectID: null, Before: null, After: { email: "b", name: "Bob", age: "40" }, Error: null },
    { ObjectID: null, Before: null, After: null, Error: expect.stringMatching(/^Line 4: Column "age"/) },
  ]);
  for (const call of [
    "ImportFile/Retry?ID=",
    "ImportFile/Import?ID=",
    "ImportFileQueue/Process?RowNumber=3&ImportFileID=",
  ])
    await expect(db.call(call + preview.ImportFileID)).rejects.toThrow("is a preview");
  expect(await table()).toEqual(["(1,a,Ann,30)"]);
});

test("a stored file can be previewed, and then imported", async () => {
  const { ImportFileID } = await db.call("ImportFile/Create?Key=email", {
    file: { name: "person.csv", content: file },
  });
  const preview = await db.call(`ImportFile/Preview?ID=${ImportFileID}`);
  expect((await db.call(`ImportFile/Select?ID=${ImportFileID}`)).Status).toBe("Stored");
  const report = await db.call(`ImportFile/Import?ID=${ImportFileID}`);
  expect(report).toEqual({ ...preview, ImportFileID, DryRun: undefined });
});

test("a preview makes no table, moves no sequence past given keys, and calls no closing signature", async () => {
  expect(counts(await db.import("fresh.csv", file, { create: true, dryRun: true }))).toEqual({ Created: 3 });
  expect(await db.column("select to_regclass('fresh')")).toEqual([null]);
  const template = { Key: ["person_id"], EndImport: ["Person/Ring?ID=1"] };
  const preview = await db.import("person.csv", lines("person_id,email", "500,z"), { template, dryRun: true });
  expect(preview.Warnings).toEqual([expect.stringContaining('does not call "Person/Ring?ID=1"')]);
  expect([rung, await db.column("select last_value from person_person_id_seq")]).toEqual([[], ["1"]]);
});

test("a preview past MaxFailed ends as the real run would", async () => {
  const options = { key: "email", template: { MaxFailed: 0 } };
  expect(counts(await db.import("person.csv", file, { ...options, dryRun: true }))).toEqual(
    counts(await db.import("person.csv", file, options)),
  );
});

test("an operation with outside effects is listed and checked, but not called, even from a plug-in", async () => {
  const preview = (signature) => db.engine.apply("Person/Search", signature, { dryRun: true });
  const listed = await preview("Person/Ring?ID={ID}");
  expect(await db.audit(listed)).toMatchObject([{ Status: "Applied", Signature: "Person/Ring?ID=1" }]);
  expect(counts(await preview("Person/Ring?ID={name}"))).toEqual({ Failed: 1 });
  expect((await preview("Person/Greet?ID={ID}")).Warnings).toEqual([
    expect.stringContaining('does not call "Person/Ring"'),
  ]);
  await expect(db.call("Person/Ring?ID=1&DryRun=true")).rejects.toThrow("cannot honour DryRun");
  await db.call("Person/Greet?ID=1&DryRun=true");
  expect(rung).toEqual([]);
});

test("DryRun works on Apply, Batch and a single write, and a blank one runs nothing", async () => {
  for (const operation of ["Apply", "Batch"]) {
    const preview = await db.call(
      `ImportFile/${operation}?ClassName=Person&Signature=Person/Save?ID={ID}%26age=31&DryRun=true`,
    );
    expect(await db.audit(preview)).toMatchObject([{ Before: { age: "30" }, After: { age: "31" } }]);
  }
  expect(await db.call("Person/Save?ID=1&age=32&DryRun=true")).toMatchObject({ age: 32 });
  await expect(db.call("Person/Delete?ID=1&DryRun=")).rejects.toThrow("DryRun is blank");
  await expect(db.call("Person/BatchQueue?Operation=Delete&DryRun=")).rejects.toThrow("DryRun is blank");
  expect(await table()).toEqual(["(1,a,Ann,30)"]);
});

test("--dry-run prints the first changes", async () => {
  const options = { database: db.url, cwd: folderWith({ "person.csv": file }) };
  const { code, stdout } = await rowgate(["import", "person.csv", "--key", "email", "--dry-run"], options);
  expect([code, stdout]).toEqual([3, expect.stringContaining('Line 2: Updated Person 1: name "Ann" → "Anna"')]);
  const applied = await rowgate(["apply", "Person/Search", "Person/Delete?ID={ID}", "--dry-run", "--json"], options);
  expect(JSON.parse(applied.stdout)).toMatchObject({ DryRun: true, Deleted: 1 });
  expect(await table()).toEqual(["(1,a,Ann,30)"]);
});

test("a preview checks the Lookups of an operation that it does not call", async () => {
  const template = { Class: "Person", Operation: "Ring", Map: { ID: { Value: "{Mail}", Lookup: "Person.email" } } };
  const content = lines("Mail", "a", "nobody");
  expect(counts(await db.import("calls.csv", content, { template, dryRun: true }))).toEqual({ Applied: 1, Failed: 1 });
});
