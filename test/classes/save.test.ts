import { beforeEach, describe, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();

beforeEach(() =>
  db.sql(`
    drop schema public cascade; create schema public; truncate rowgate.object_subscription;
    create table organization (organization_id serial primary key, organization text);
    create table property (id int generated always as identity primary key, city text, state text check (length(state) = 2));
    create table contact (
      contact_id int generated always as identity primary key, email text, name text, key text,
      status text not null default 'new', note text default 'none', loud text generated always as (upper(name)) stored,
      organization_id int references organization, property_id int references property);
    insert into organization (organization) values ('Acme'), ('Twin'), ('Twin')`),
);

describe("finding the record", () => {
  test("Save inserts, then updates by ID or Key, and returns the record", async () => {
    expect(await db.call("Contact/Save?Email=a@x&Name=Ann")).toMatchObject({
      contact_id: 1,
      loud: "ANN",
      status: "new",
    });
    expect(await db.call("Contact/Save?ID=1&Name=Anna")).toMatchObject({ email: "a@x", loud: "ANNA" });
    expect(await db.call("Contact/Save?Key=Email&Email=a@x&ContactID=9&Name=Anne")).toMatchObject({
      contact_id: 1,
      name: "Anne",
    });
  });

  test("a blank key, or one that matches two records, fails", async () => {
    await db.sql("insert into contact (email) values ('a@x'), ('a@x')");
    await expect(db.call("Contact/Save?Key=Email&Email=&Name=x")).rejects.toThrow(/key is blank/);
    await expect(db.call("Contact/Save?Key=&Name=x")).rejects.toThrow(/Key is blank/);
    await expect(db.call("Contact/Save?Key=Email&Email=a@x&Name=x")).rejects.toThrow(
      /More than one Contact has email "a@x"/,
    );
    expect(await db.column("select name from contact")).toEqual([null, null]);
  });

  test("a blank part of a longer key matches NULL", async () => {
    const file = lines("name,email,note", "Ann,,1", "Ann,a@x,2", "Ann,,3", ",,4");
    expect(counts(await db.import("contact.csv", file, { key: "name,email" }))).toEqual({
      Created: 2,
      Updated: 1,
      Failed: 1,
    });
    expect(await db.column("select note from contact order by contact_id")).toEqual(["3", "2"]);
  });

  test("keys are compared after conversion", async () => {
    await db.sql("create table price (at numeric primary key, note text)");
    expect(counts(await db.import("price.csv", lines("at,note", "1.5,a", "1.50,b", "01.5,c")))).toEqual({
      Created: 1,
      Updated: 2,
    });
  });

  test("a generated key that matches nothing fails, unless Key names it, and then the sequence moves past it", async () => {
    await expect(db.call("Contact/Save?ID=50&Name=x")).rejects.toThrow(/No Contact has contact_id "50"/);
    expect(await db.call("Contact/Save?Key=ID&ID=50&Name=x")).toMatchObject({ contact_id: 50 });
    expect(await db.call("Contact/Save?Key=ID&ID=7&Name=y")).toMatchObject({ contact_id: 7 });
    expect(await db.call("Contact/Save?Name=z")).toMatchObject({ contact_id: 51 });
  });

  test("uuid, text and composite keys work, as does a table with none", async () => {
    await db.sql(`
      create table u (id uuid primary key default gen_random_uuid(), v text);
      create table "Mixed Case" ("Code.A" text, "as b" int, v text, primary key ("Code.A", "as b"));
      create table bare (k text, v text)`);
    const { id } = await db.call("U/Save?V=1");
    expect(await db.call(`U/Save?ID=${id}&V=2`)).toEqual({ id, v: "2" });
    await db.call("MixedCase/Save?Code.A=x&AsB=1&V=1");
    expect(await db.call('mixed_case/Save?ID=["x",1]&V=2')).toEqual({ "Code.A": "x", "as b": 1, v: "2" });
    await db.call("Bare/Save?K=a&V=1");
    expect(await db.call("Bare/Save?Key=K&K=a&V=2")).toEqual({ k: "a", v: "2" });
  });

  test("two partners can both send SubscriberID 1001", async () => {
    const save = async (subscriber, name) =>
      (await db.call(`Contact/Save?Subscriber=${subscriber}&SubscriberID=1001&Name=${name}`)).contact_id;
    expect([await save("a", "1"), await save("b", "2"), await save("a", "3")]).toEqual([1, 2, 1]);
    await db.sql("delete from contact where contact_id = 1");
    expect([await save("a", "4"), await save("a", "5")]).toEqual([3, 3]);
    expect(await db.items("ObjectSubscription/Search?Object=Contact&SqlColumns=Subscriber,ObjectID")).toEqual([
      { Subscriber: "a", ObjectID: "3" },
      { Subscriber: "b", ObjectID: "2" },
    ]);
  });

  test("a table's own SubscriberID column is used when it has one", async () => {
    await db.sql("alter table contact add subscriber_id text");
    expect(counts(await db.import("contact.csv", lines("SubscriberID,name", "s1,a", "s1,b", ",c")))).toEqual({
      Created: 2,
      Updated: 1,
    });
    expect(await db.items("ObjectSubscription/Search")).toEqual([]);
  });

  test("many writers of a key with no unique index make one record", async () => {
    await Promise.all(Array.from({ length: 8 }, (_, n) => db.call(`Contact/Save?Key=Email&Email=a@x&Name=${n}`)));
    expect(await db.column("select count(*) from contact")).toEqual(["1"]);
  });

  test("many writers of a key with a unique index all succeed", async () => {
    await db.sql("create unique index on contact (email)");
    await Promise.all(Array.from({ length: 8 }, (_, n) => db.call(`Contact/Save?Key=Email&Email=a@x&Name=${n}`)));
    expect(await db.column("select count(*) from contact")).toEqual(["1"]);
  });
});

describe("what is written", () => {
  test("an omitted column is left alone, and a blank is NULL or a new record's NOT NULL default", async () => {
    const file = lines("email,name,status,note", "a,Ann,,", "b,Bo,old,x", "c,Cy");
    await db.import("contact.csv", file, { key: "email" });
    await db.import("contact.csv", lines("email,name,status,note", "b,"), { key: "email" });
    expect(await db.sql("select name, status, note from contact order by contact_id")).toEqual([
      { name: "Ann", status: "new", note: null },
      { name: null, status: "old", note: "x" },
      { name: "Cy", status: "new", note: "none" },
    ]);
    await expect(db.call("Contact/Save?ID=1&Status=")).rejects.toThrow(
      'Column "Status", blank: Contact needs a value here.',
    );
  });

  test("a record that would not change is not written", async () => {
    await db.sql("insert into contact (name, note) values ('Ann', '')");
    const version = () => db.column("select xmin::text || ctid::text || xmax::text from contact");
    const before = await version();
    await db.call("Contact/Save?ID=1&Name=Ann&Note=");
    expect(await version()).toEqual(before);
  });

  test("a change of case is a change", async () => {
    await db.sql(
      "create extension citext; create table tag (id int primary key, tag citext); insert into tag values (1, 'ann')",
    );
    expect(await db.call("Tag/Save?ID=1&Tag=Ann")).toMatchObject({ tag: "Ann" });
  });

  test("a column named like a parameter is reached as Class.Column, and in a file is just a column", async () => {
    expect(await db.call("Contact/Save?Contact.Key=C major&Email=a")).toMatchObject({ key: "C major" });
    await db.import("contact.csv", lines("Email,Key", "a,D minor"), { key: "Email" });
    expect(await db.column("select key from contact")).toEqual(["D minor"]);
  });

  test("a foreign key can be given by a label that matches one record", async () => {
    const report = await db.import("contact.csv", lines("name,Organization", "a,Acme", "b,Twin", "c,Nobody", "d,"));
    expect(await db.column("select organization_id from contact order by 1")).toEqual(["1", null]);
    expect(await db.errors(report)).toEqual([
      expect.stringMatching(
        /^Line 3: Column "Organization": the value "Twin" matches Organization.organization in 2 records/,
      ),
      expect.stringMatching(/^Line 4: Column "Organization": the value "Nobody" matches no Organization.organization/),
    ]);
  });

  test("Property_City makes the referenced record, then updates it", async () => {
    await db.call("Contact/Save?Name=a&Property_City=Salem&Property_State=MA");
    await db.call("Contact/Save?ID=1&Property_City=Boston");
    expect(await db.sql("select p.* from property p join contact on property_id = id")).toEqual([
      { id: "1", city: "Boston", state: "MA" },
    ]);
  });

  test("a header never reaches a referenced record, but a Map does, and its failure leaves nothing", async () => {
    const file = lines("email,Property_State", "a,MA", "b,Mass", "a,NH", "c,");
    const plain = await db.import("contact.csv", file, { key: "email" });
    expect(plain.Warnings).toEqual([expect.stringContaining('"Property_State" matched nothing')]);
    await db.sql("truncate contact");
    const template = { Key: "email", Map: { Property_State: "{Property_State}" } };
    expect(counts(await db.import("contact.csv", file, { template }))).toEqual({ Created: 2, Updated: 1, Failed: 1 });
    expect(await db.column("select state from property")).toEqual(["NH"]);
    expect(await db.column("select email from contact order by 1")).toEqual(["a", "c"]);
  });

  test("a view that can be written takes the defaults of its table", async () => {
    await db.sql("create view brief as select email, status, upper(email) as shout from contact");
    expect(counts(await db.import("brief.csv", lines("email,status", "a", "b,old", "a,x"), { key: "email" }))).toEqual({
      Created: 2,
      Updated: 1,
    });
    expect(await db.call("Brief/Save?Email=c")).toEqual({ email: "c", status: "new", shout: "C" });
  });

  test("a partitioned table takes the rows that it has a partition for", async () => {
    await db.sql(`create table reading (id serial, day date, v int, primary key (id, day)) partition by range (day);
      create table reading_2024 partition of reading for values from ('2024-01-01') to ('2025-01-01')`);
    const report = await db.import("reading.csv", lines("day,v", "2024-05-01,1", "2030-01-01,2", "2024-05-01,3"), {
      key: "day",
    });
    expect(counts(report)).toEqual({ Created: 1, Updated: 1, Failed: 1 });
  });

  test.each([
    ["Contact/Save?Nmae=x", /no column "Nmae"/],
    ["Contact/Save?Name=x&name=y", /given twice/],
    ["Contact/Save?Name>x", /comparison/],
    ["Contact/Save?Loud=x", /computes "loud"/],
    ["Contact/Save?Property_Nope=x", /Property has no column "Nope"/],
    ["Contact/Update?Name=x", /cannot tell which record/],
    ["Contact/Delete?Name=x", /cannot tell which record/],
    ["Contact/Delete?ID=1&Name=x", /no use for "Name"/],
    ["ImportFile/Save?ID=1&Status=Complete", /read-only/],
    ["ImportFileQueue/Delete?ID=[1,1]", /read-only/],
  ])("%s is refused", async (signature, message) => {
    await expect(db.call(signature)).rejects.toThrow(message);
    expect(await db.column("select count(*) from contact")).toEqual(["0"]);
  });
});

test("Insert only adds, Update only changes, and Delete returns what it removed", async () => {
  await db.call("Contact/Insert?Email=a");
  await expect(db.call("Contact/Insert?Key=Email&Email=a")).rejects.toThrow(/already exists/);
  await expect(db.call("Contact/Update?Key=Email&Email=b")).rejects.toMatchObject({ code: "not_found" });
  await db.call("Contact/Update?Key=Email&Email=a&Name=Ann");
  expect(await db.call("Contact/Delete?ID=1")).toMatchObject({ email: "a", name: "Ann" });
  await expect(db.call("Contact/Delete?ID=1")).rejects.toMatchObject({ code: "not_found" });
});

test("parameters given apart from the signature need no escaping", async () => {
  const Name = "A&B=%20 {Email} +'\"<b>";
  expect(await db.call("Contact/Save", { parameters: { Name, Note: null } })).toMatchObject({ name: Name, note: null });
});
