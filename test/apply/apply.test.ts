import { beforeEach, expect, test } from "vitest";
import { rowgate } from "../support/command.js";
import { counts, useDatabase } from "../support/database.js";

const db = useDatabase();
const runCount = async () => (await db.call("ImportFile/Search")).RecordCount;

beforeEach(() =>
  db.sql(`drop schema public cascade; create schema public; truncate rowgate.message cascade;
    create table contact (contact_id serial primary key, name text, state text, rate int check (rate < 9), seen timestamptz, note text);
    insert into contact (name, state, rate, seen) values ('Al', 'MA', 1, '2024-01-01 10:00:00.123456+00'), (null, 'MA', 9 - 1, null), ('Cy', 'VT', 3, null)`),
);

test("Apply runs now, reports RowsAffected, and keeps audit rows for failures only", async () => {
  const report = await db.call(
    "ImportFile/Apply?ClassName=Contact&Operation=Search&State=MA&Signature=Contact/Save?ID={ContactID}%26Rate={Rate}{ID}",
  );
  expect([counts(report), report.RowsAffected]).toEqual([{ Failed: 2 }, 0]);
  const mixed = await db.engine.apply("Contact/Search", "Contact/Save?ID={ID}&Rate={Name}");
  expect([counts(mixed), mixed.RowsAffected]).toEqual([{ Updated: 1, Failed: 2 }, 1]);
  expect((await db.audit(mixed)).map((row) => [row.Line, row.Signature])).toEqual([
    [1, "Contact/Save?ID=1&Rate=Al"],
    [3, "Contact/Save?ID=3&Rate=Cy"],
  ]);
});

test("Batch is queued with its rows fixed, and keeps an audit row for each", async () => {
  const queued = await db.call(
    "ImportFile/Batch?ClassName=Contact&Operation=Search&State=MA&Signature=Contact/Save?ID={ID}%26Note=x",
  );
  expect(queued).toMatchObject({ Status: "Queued", Rows: 2, Pending: 2 });
  await db.sql("update contact set state = 'MA'");
  await db.engine.work({ untilIdle: true });
  expect((await db.audit(queued)).map((row) => [row.Status, row.ObjectID])).toEqual([
    ["Updated", "1"],
    ["Updated", "2"],
  ]);
});

test("values pass through unchanged, NULL included", async () => {
  const name = "A&B=%20 {Email} +'\"<b>";
  await db.sql("update contact set name = $1 where contact_id = 3", [name]);
  await db.engine.apply("Contact/Search", "Contact/Save?Name={Name}&Note=<{Name}>&Seen={Seen}&Rate={Rate}");
  expect(await db.sql("select name, note, seen from contact where contact_id > 3 order by contact_id")).toEqual([
    { name: "Al", note: "<Al>", seen: "2024-01-01 10:00:00.123456+00" },
    { name: null, note: "<>", seen: null },
    { name, note: `<${name}>`, seen: null },
  ]);
});

test("each of 100,000 rows is touched once, though the signature changes what matches", async () => {
  await db.sql(`insert into contact (state, rate) select 'MA', 0 from generate_series(1, 99998); update contact set rate = 0;
    create function tally() returns trigger language plpgsql as $$ begin new.rate = old.rate + 1; return new; end $$;
    create trigger tally before update on contact for each row execute function tally()`);
  const report = await db.call(
    "Import/ImportFile.ashx/Batch?ClassName=Contact&Operation=Search&State=MA&Signature=Contact/Save?ID={ContactID}%26State=NH&Async=false",
  );
  expect(counts(report)).toEqual({ Updated: 100_000 });
  expect(await db.column("select count(*) from contact where state = 'NH' and rate = 1")).toEqual(["100000"]);
});

test("the query can be selected IDs, a statement or a plug-in's, and Limit takes the first rows", async () => {
  const engine = await db.otherEngine({
    plugins: [{ name: "Pick/Some", effects: "read", run: () => [{ Who: 1 }, { Who: 2 }, { Who: 3 }] }],
  });
  await db.call(
    "ConfigurationEntry/Save?ConfigurationType=Statement&ConfigurationKey=Contact/Low&ConfigurationXml=select contact_id as who from contact where rate < @Below",
  );
  const rows = async (query, limit?) =>
    (
      await engine.apply(query, `Message/Save?Object=Contact&ObjectID={${query.includes("ID") ? "ID" : "Who"}}`, {
        limit,
      })
    ).Created;
  expect([
    await rows("Contact/Search?ID=1,3"),
    await rows("Contact/Select?ID=2"),
    await rows("Contact/Low?Below=5"),
    await rows("Pick/Some"),
    await rows("Pick/Some", 2),
    await rows("Contact/Search?ID>0", 1),
  ]).toEqual([2, 1, 2, 3, 2, 1]);
});

test("a column named like one of Apply's parameters can be a filter", async () => {
  expect((await db.engine.apply("Contact/Search?Rate=3", "Contact/Delete?ID={ID}")).Deleted).toBe(1);
  expect((await db.call("Apply.ashx/Contact/Search?Contact.Rate=1&Signature=Contact/Delete?ID={ID}")).Deleted).toBe(1);
});

test("BatchQueue queues an operation for each match, whatever the key", async () => {
  await db.sql(
    `create table line (id int, "Part, No" text, primary key (id, "Part, No")); insert into line values (1, 'a,"b'), (2, 'c')`,
  );
  expect(await db.call("Line/BatchQueue?Operation=Delete&Line.id=1")).toMatchObject({ Status: "Queued", Rows: 1 });
  await db.engine.work({ untilIdle: true });
  expect(await db.column("select id from line")).toEqual(["2"]);
});

test.each([
  ["Apply.ashx/Contact/Search?Sate=MA&Signature=Contact/Delete?ID={ID}", /no column "Sate"/],
  ["Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ID}%26Note={Nmae}", /\{Nmae\} names no column/],
  ["Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ID}%26Nope=1", /no column "Nope"/],
  ["Apply.ashx/Contact/Search?Signature=Contact/Save?ID={ID}&State=NH", /after a bare &/],
  ["Apply.ashx/Contact/Search?Note={Name}&Signature=Contact/Delete?ID={ID}", /\{Name\} stands in "Note"/],
  ["Apply.ashx/Contact/Delete?ID=1&Signature=Contact/Search", /not a query/],
  ["Apply.ashx/Contact/Search", /needs Signature/],
  ["ImportFile/Queue/Batch?ClassName=Contact&Signature=Contact/Save?ID={Nope}", /\{Nope\}/],
  ["Contact/Schedule/BatchQueue?Operation=Delete&Sate=MA&Schedule=Daily at 3am", /no column "Sate"/],
  ["Contact/BatchQueue?State=MA", /needs Operation/],
])("%s is refused before any row is touched, and makes no run", async (signature, message) => {
  const before = [await runCount(), await db.sql("select * from contact")];
  await expect(db.call(signature)).rejects.toThrow(message);
  expect([await runCount(), await db.sql("select * from contact")]).toEqual(before);
});

test("an Apply can be the signature of another, to a stated depth, and no row can write its signature", async () => {
  const inner = "ImportFile/Apply?ClassName=Contact&State={State}&Signature=Message/Save?Subject={{Name}}";
  expect(counts(await db.engine.apply("Contact/Search", inner))).toEqual({ Applied: 3 });
  expect(await db.items("Message/Search")).toHaveLength(5);
  const wrap = (signature) => `ImportFile/Apply?ClassName=Contact&Signature=${encodeURIComponent(signature)}`;
  await expect(db.engine.apply("Contact/Search", wrap(wrap(wrap("Message/Save"))))).rejects.toThrow(/nested 3 deep/);
  const filled = await db.engine.apply(
    "Contact/Search?ID=1",
    "ImportFile/Apply?ClassName=Contact&Signature=Message/Save?Subject={Name}",
  );
  expect(await db.errors(filled)).toEqual([expect.stringMatching(/cannot be filled from a row/)]);
});

test("rowgate apply exits 3 for failed rows, and --audit keeps every row", async () => {
  const { code, stdout } = await rowgate(
    ["apply", "Contact/Search", "Contact/Save?ID={ID}&Rate={Name}", "--audit", "--json"],
    { database: db.url },
  );
  expect([code, (await db.audit(JSON.parse(stdout))).length]).toEqual([3, 3]);
});
