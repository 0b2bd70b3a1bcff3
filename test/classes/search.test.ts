import { beforeAll, expect, test } from "vitest";
import { useDatabase } from "../support/database.js";

const db = useDatabase();
const names = async (query) => (await db.items(`Contact/Search?${query}`)).map((item) => item.name);

beforeAll(() =>
  db.sql(`
    create table contact (contact_id serial primary key, name text, state varchar(2), amount numeric(8,2), born date, "Output" text);
    insert into contact (name, state, amount, born, "Output") values
      ('Smith', 'MA', 10, '1980-01-01', 'x'), ('smithers', 'NH', 20.5, '1990-06-01', null), ('Jones', null, 30, null, null),
      ('100%_real', 'MA', 40, null, null), ('3', 'VT', null, null, null), ('33', 'VT', null, null, null);
    create table line (invoice int, "Line No" text, note text, primary key (invoice, "Line No"));
    insert into line values (1, 'a', 'first'), (1, 'b,c', 'second'), (2, 'a', 'third');
    create view rich as select name, amount from contact where amount > 25;
    create schema crm; create table crm.lead (id int primary key); create table attachment (id int primary key, own text);
    insert into attachment values (1, 'mine')`),
);

test.each([
  ["State=MA", ["Smith", "100%_real"]],
  ["State=MA&State=NH", ["Smith", "smithers", "100%_real"]],
  ["State=", ["Jones"]],
  ["State=&State=NH", ["smithers", "Jones"]],
  ["Born!=", ["Smith", "smithers"]],
  ["State!=MA&State!=VT", ["smithers"]],
  ["Amount>20.499&Amount<=30", ["smithers", "Jones"]],
  ["Born>=1990-06-01", ["smithers"]],
  ["Born<1990-06-01", ["Smith"]],
  ["Name~=SMI*", ["Smith", "smithers"]],
  ["Name~=*%_*", ["100%_real"]],
  ["Name~=smith", ["Smith"]],
  ["ID=1,3", ["Smith", "Jones"]],
  ["State=Massachusetts", []],
  ["Name=' or 1=1 --", []],
  ["Contact.Output=x", ["Smith"]],
  ["Amount!=&OrderBy=-State,-Amount", ["Jones", "smithers", "100%_real", "Smith"]],
])("Search?%s finds its records", async (query, expected) => {
  expect(await names(query)).toEqual(expected);
});

test("a page says how many records match in all", async () => {
  expect(await db.call("contact/ListWhere?RecordStart=1&DisplaySize=2&SqlColumns=Name,ID")).toEqual({
    RecordCount: 6,
    RecordStart: 1,
    Items: [
      { name: "smithers", contact_id: 2 },
      { name: "Jones", contact_id: 3 },
    ],
  });
  expect(await db.call("Contact/Search?RecordStart=99")).toMatchObject({ RecordCount: 6, Items: [] });
});

test("a page has 25 records unless DisplaySize=0 asks for all", async () => {
  await db.sql("create table many as select n from generate_series(1, 4500) n");
  expect(await db.items("Many/Search")).toHaveLength(25);
  let sum = 0;
  await db.engine.forEach("Many/Search?DisplaySize=0", ({ n }) => {
    sum += n;
  });
  expect(sum).toBe((4500 * 4501) / 2);
});

test.each([
  ["Contact/Search?Sate=MA", "unknown_parameter", '"state"'],
  ["Contact/Search?OrderBy=Nmae", "unknown_parameter", '"name"'],
  ["Contcat/Search", "unknown_class", '"Contact"'],
  ["Contact/Serch", "unknown_operation", '"Search"'],
  ["Contact/Search?DisplaySise=1", "unknown_parameter", '"DisplaySize"'],
])("%s is refused with the nearest name", async (signature, code, nearest) => {
  await expect(db.call(signature)).rejects.toMatchObject({ code, hint: expect.stringContaining(nearest) });
});

test.each([
  ["Contact/Search?Amount=lots", /"lots" is not a number/],
  ["Contact/Search?Born=03/04/2025", /03\/04\/2025/],
  ["Contact/Search?Amount>", /needs a value/],
  ["Contact/Search?DisplaySize=-1", /DisplaySize cannot be "-1"/],
  ["Contact/Search?Schedule=Daily at 3am", /cannot honour Schedule/],
  ["Contact/Search?Output=Pdf", /Output cannot be "Pdf"/],
  ["Contact/SmartSearch?SmartSearch=", /SmartSearch/],
  ["Contact/Select", /needs ID/],
])("%s is refused, and never widens the query", async (signature, message) => {
  await expect(db.call(signature)).rejects.toThrow(message);
});

test("SmartSearch puts an exact ID first, then an exact label, then prefixes", async () => {
  const found = async (text) => (await db.items(`Contact/SmartSearch?SmartSearch=${text}`)).map((item) => item.name);
  expect(await found("3")).toEqual(["Jones", "3", "33"]);
  expect(await found("SMITH")).toEqual(["Smith", "smithers"]);
  expect(await found("%")).toEqual([]);
});

test("Select returns one record, by a composite ID too", async () => {
  expect(await db.call("Contact/Summary?ID=2")).toMatchObject({
    name: "smithers",
    amount: "20.50",
    born: "1990-06-01",
  });
  expect(await db.call('Line/Select?ID=[1,"b,c"]')).toEqual({ invoice: 1, "Line No": "b,c", note: "second" });
  expect((await db.items('Line/Search?ID=[1,"b,c"],[2,"a"]')).map((item) => item.note)).toEqual(["second", "third"]);
  await expect(db.call("Contact/Select?ID=99")).rejects.toMatchObject({ code: "not_found" });
});

test("a view is a class", async () => {
  expect(await db.items("Rich/Search?OrderBy=Amount&SqlColumns=Name")).toEqual([
    { name: "Jones" },
    { name: "100%_real" },
  ]);
});

test("a bare name shared with a built-in class means the built-in", async () => {
  expect(await db.items("Attachment/Search")).toEqual([]);
  expect(await db.items("public.attachment/Search")).toEqual([{ id: 1, own: "mine" }]);
});

test("the settings schemas and classes limit what is exposed", async () => {
  await expect(db.call("Lead/Search")).rejects.toMatchObject({ code: "unknown_class" });
  await expect(db.call("rowgate.chunk/Search")).rejects.toMatchObject({ code: "unknown_class" });
  const engine = await db.otherEngine({ schemas: ["public", "crm"], classes: ["Lead"] });
  expect(await engine.call("Lead/Search")).toMatchObject({ RecordCount: 0 });
  await expect(engine.call("Contact/Search")).rejects.toMatchObject({ code: "unknown_class" });
});

test("a column added while the engine runs is seen at once", async () => {
  await db.sql("alter table line add extra int default 7");
  expect(await db.items("Line/Search?Extra=7")).toHaveLength(3);
});
