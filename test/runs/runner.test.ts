import { beforeEach, describe, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();
const statusesOf = async (report) => (await db.audit(report)).map((row) => row.Status);

beforeEach(() => db.sql("drop schema public cascade; create schema public"));

test("the good path takes a few statements for each chunk, and none for each row", async () => {
  await db.sql(`
    create table org (id serial primary key, name text); insert into org (name) values ('Acme');
    create table item (id serial primary key, code int unique, v text, org_id int references org); create table fired (op text);
    create function note() returns trigger language plpgsql as $$ begin insert into fired values (tg_op); return null; end $$;
    create trigger note after insert or update on item for each statement execute function note()`);
  const rows = Array.from({ length: 12_000 }, (_, n) => `${n >> 1},v${n},Acme`);
  expect(counts(await db.import("item.csv", lines("code,v,org", ...rows), { key: "code" }))).toEqual({
    Created: 6000,
    Updated: 6000,
  });
  expect(await db.column("select count(*) from fired")).toEqual(["8"]);
});

describe("a bad row fails alone, with its line, column, value and reason", () => {
  beforeEach(() =>
    db.sql(`
      create table kind (kind text primary key); insert into kind values ('a');
      create table item (
        code int primary key, age int constraint adult check (age >= 18), mail text unique, name text not null,
        kind text references kind deferrable initially deferred);
      create function vet() returns trigger language plpgsql as $$ begin
        if new.name = 'Evil' then raise exception 'no % here', new.name using hint = 'Be nice.', errcode = '40001'; end if;
        if new.name = 'Quiet' then return null; end if;
        return new; end $$;
      create trigger vet before insert or update on item for each row execute function vet()`),
  );

  test.each([
    ["2,x,b,Bo,a", /^Line 3: Column "age": the value "x" is not a/],
    ["2,17,b,Bo,a", /^Line 3: Column "age", value "17": .*check constraint "adult"/],
    ["2,20,a,Bo,a", /^Line 3: Column "mail", value "a": .*already exists/],
    ["2,20,b,,a", /^Line 3: Column "name", blank: Item needs a value here/],
    ["2,20,b,Bo,z", /^Line 3: .*\(kind\)=\(z\) is not present/],
    ["2,20,b,Evil,a", /^Line 3: .*no Evil here\. Be nice\.$/],
    ["2,20,b,Bo,a,extra", /^Line 3: .*values/],
    ["x,y,b,Bo,a", /^Line 3: Column "code": the value "x".* Column "age": the value "y"/],
  ])("%s", async (bad, error) => {
    const report = await db.import("item.csv", lines("code,age,mail,name,kind", "1,20,a,Al,a", bad, "3,20,c,Cy,a"));
    expect(counts(report)).toEqual({ Created: 2, Failed: 1 });
    expect(await db.errors(report)).toEqual([expect.stringMatching(error)]);
    expect(await db.column("select code from item order by 1")).toEqual(["1", "3"]);
  });

  test("a row that a trigger drops is Skipped, and its neighbours keep their own IDs", async () => {
    const report = await db.import("item.csv", lines("code,name", "1,Al", "2,Quiet", "3,Cy", "1,Quiet"));
    expect((await db.audit(report)).map((row) => [row.Status, row.ObjectID])).toEqual([
      ["Created", "1"],
      ["Skipped", null],
      ["Created", "3"],
      ["Skipped", "1"],
    ]);
  });
});

describe("the result is that of the rows run one by one", () => {
  test.each([
    ["create unique index on item (v)", "x"],
    ["create unique index on item (lower(v))", "X"],
    ["create unique index on item (v) where v <> 'other'", "x"],
    ["alter table item add unique (v) deferrable initially deferred", "x"],
    ["alter table item add exclude (v with =) deferrable", "x"],
  ])("a row cannot take a value that only a later row frees: %s", async (constraint, taken) => {
    await db.sql(
      `create table item (code int primary key, v text); ${constraint}; insert into item values (2, 'x'), (1, 'w')`,
    );
    const report = await db.import("item.csv", lines("code,v", `1,${taken}`, `3,${taken}`, "2,y", `4,${taken}`));
    expect(await statusesOf(report)).toEqual(["Failed", "Failed", "Updated", "Created"]);
  });

  test("a row can point at an earlier row, by ID or by label, and not at a later one", async () => {
    await db.sql("create table staff (code int primary key, name text, boss_id int references staff)");
    expect(await statusesOf(await db.import("staff.csv", lines("code,boss_id", "1,2", "2,", "3,2")))).toEqual([
      "Failed",
      "Created",
      "Created",
    ]);
    const byLabel = await db.import("staff.csv", lines("code,name,boss", "11,Al,Cy", "12,Bo,", "13,Cy,Bo", "14,Di,Cy"));
    expect(await statusesOf(byLabel)).toEqual(["Failed", "Created", "Created", "Created"]);
    expect(await db.column("select boss_id from staff where code > 12 order by code")).toEqual(["12", "13"]);
  });

  test("rows that reach one record by different keys apply in order", async () => {
    await db.sql("create table item (code int primary key, subscriber_id text, v text)");
    const report = await db.import(
      "item.csv",
      lines("code,subscriber_id,v", "1,s,first", ",s,second", "1,s,third", ",s,fourth"),
    );
    expect(counts(report)).toEqual({ Created: 1, Updated: 3 });
    expect(await db.column("select v from item")).toEqual(["fourth"]);
  });
});

test("an audit row shows the call, the record and its earlier values", async () => {
  await db.sql(
    "create table item (id serial primary key, code text, a numeric, b text); insert into item (code, a, b) values ('k', 1.10, 'same')",
  );
  const report = await db.import("item.csv", lines("code,a,b", "", "k,2,same", 'R&D,3,"two\nlines\\"'), {
    key: "code",
  });
  const { ImportFileID } = report;
  expect(await db.audit(report)).toEqual([
    {
      ImportFileQueueID: `[${ImportFileID},1]`,
      ImportFileID,
      RowNumber: 1,
      Sheet: null,
      Line: 3,
      Status: "Updated",
      Signature: "Item/Save?Key=code&code=k&a=2&b=same",
      Object: "Item",
      ObjectID: "1",
      Error: null,
      Before: { a: "1.10" },
      After: null,
      Changes: null,
    },
    expect.objectContaining({ Line: 4, Signature: "Item/Save?Key=code&code=R%26D&a=3&b=two%0Alines\\", ObjectID: "2" }),
  ]);
});

test("a fault that no row is to blame for ends the run in Error, and Import goes on once it is mended", async () => {
  await db.sql(`create table item (code int primary key); create table shut (); insert into shut default values;
    create function gate() returns trigger language plpgsql as $$ begin
      if new.code = 3 and exists (select from shut) then perform pg_cancel_backend(pg_backend_pid()); perform pg_sleep(5); end if;
      return new; end $$;
    create trigger gate before insert on item for each row execute function gate()`);
  const engine = await db.otherEngine({ chunkRows: 2 });
  const report = await engine.import({ name: "item.csv", content: lines("code", 1, 2, 3, 4, 5) });
  expect(counts(report)).toEqual({
    Status: "Error",
    Error: expect.stringMatching(/canceling.*3 rows have not run/),
    Created: 2,
    Pending: 3,
  });
  expect((await db.audit(report, "Status=Pending")).map((row) => [row.RowNumber, row.Line, row.Signature])).toEqual([
    [3, 4, "Item/Save?code=3"],
    [4, 5, "Item/Save?code=4"],
    [5, 6, "Item/Save?code=5"],
  ]);

  expect(await db.call(`ImportFileQueue/Process?ID=[${report.ImportFileID},4]`)).toMatchObject({
    Status: "Created",
    ObjectID: "4",
  });
  await db.sql("delete from shut");
  expect(counts(await db.call(`ImportFile/Import?ID=${report.ImportFileID}`))).toEqual({ Created: 5 });
});

test("Process runs a failed row again from its source values, and no other row twice", async () => {
  await db.sql(
    "create table kind (kind text primary key); create table item (id serial primary key, kind text references kind)",
  );
  const { ImportFileID } = await db.import("item.csv", lines("kind", "a"));
  const process = () => db.call(`ImportFileQueue/Process?ImportFileID=${ImportFileID}&RowNumber=1`);
  expect(await process()).toMatchObject({ Status: "Failed", Line: 2 });
  await db.sql("insert into kind values ('a')");
  expect(await process()).toMatchObject({ Status: "Created", Error: null });
  await expect(process()).rejects.toThrow(/already run/);
  expect(counts(await db.call(`ImportFile/Select?ID=${ImportFileID}`))).toEqual({ Created: 1 });
});

test("after sets of new keys, keys that exist or repeat are still updated", async () => {
  await db.sql(
    "create table item (id serial primary key, code int unique, v text); insert into item (code, v) values (900, 'old')",
  );
  const engine = await db.otherEngine({ chunkRows: 250 });
  const rows = Array.from({ length: 2500 }, (_, n) => `${n === 2400 ? 2399 : n},v${n}`);
  const report = await engine.import({ name: "item.csv", content: lines("code,v", ...rows) }, { key: "code" });
  expect(counts(report)).toEqual({ Created: 2498, Updated: 2 });
  expect(await db.column("select v from item where code in (900, 2399) order by code")).toEqual(["v900", "v2400"]);
});

test("sets that were expected to be unchanged still apply their changes, new rows and repeats in order", async () => {
  await db.sql(
    "create table item (code int primary key, v text); insert into item select n, 'same' from generate_series(0, 999) n",
  );
  const rows = Array.from({ length: 1000 }, (_, n) => `${n},same`);
  rows.splice(600, 4, "600,other", "600,same", "601,new", "2000,added");
  const report = await (await db.otherEngine({ chunkRows: 250 })).import({
    name: "item.csv",
    content: lines("code,v", ...rows),
  });
  expect(counts(report)).toEqual({ Unchanged: 996, Updated: 3, Created: 1 });
  expect(await db.column("select code from item where v <> 'same' order by 1")).toEqual(["601", "2000"]);
});

test("rows that break a constraint are found ahead of the write, with the very errors that they get alone", async () => {
  await db.sql(`create table kind (kind text primary key); insert into kind values ('a');
    create table item (id serial primary key, code int unique, low int not null, high int, kind text references kind, check (low < high))`);
  const rows = Array.from(
    { length: 900 },
    (_, n) => `${n},${n % 31 === 7 ? "" : 1},${n % 37 === 5 ? 0 : ""},${n % 41 === 3 ? "z" : "a"}`,
  );
  const file = (some) => ({ name: "item.csv", content: lines("code,low,high,kind", ...some) });
  const together = await (await db.otherEngine({ chunkRows: 300 })).import(file(rows), { key: "code" });
  const [usedIds] = await db.column("select last_value from item_id_seq");
  const alone = await (await db.otherEngine({ chunkRows: 1 })).import(file(rows.slice(0, 200)), { key: "code" });
  expect((await db.errors(together)).slice(0, alone.Failed)).toEqual(await db.errors(alone));
  expect([together.Failed, Number(usedIds) < 1500]).toEqual([
    rows.filter((row) => /^\d+,,|,0,|z/.test(row)).length,
    true,
  ]);
});
