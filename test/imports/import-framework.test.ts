import fc from "fast-check";
import { beforeEach, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";
import { codeBlocks } from "../support/documents.js";

const db = useDatabase();
const document = (...items) => `<ImportCollection>\n${items.join("\n")}\n</ImportCollection>`;
const load = (xml, template?) => db.import("x.xml", xml, { template });
const borrowers = (...names) =>
  `<Borrowers>${names.map((name) => `<BorrowerItem><FirstName>${name}</FirstName></BorrowerItem>`).join("")}</Borrowers>`;
const loan = (id, inner = "") => `<LoanItem><SubscriberID>${id}</SubscriberID><Loan>${id}</Loan>${inner}</LoanItem>`;
const state = () =>
  db.column(`select concat_ws(' ', l.loan, p.city, (select string_agg(first_name, '+' order by first_name) from borrower b where b.loan_id = l.loan_id))
    from loan l left join property p using (property_id) order by l.loan`);
const reset = () =>
  db.sql(
    "truncate loan, property, borrower, rowgate.object_subscription, rowgate.message cascade; delete from rowgate.attachment where object is not null",
  );

beforeEach(async () => {
  await db.sql(`drop schema public cascade; create schema public;
    create table property (property_id serial primary key, address text, city varchar(10));
    create table loan (loan_id serial primary key, loan text, closed date, property_id int references property);
    create table borrower (borrower_id serial primary key, loan_id int not null references loan, first_name varchar(5), last_name text,
      role text not null default 'main', property_id int references property)`);
  await reset();
});

test("the manual's document imports whole, and a second time changes nothing", async () => {
  const [xml] = codeBlocks("docs/import-framework.md", "xml");
  expect([counts(await load(xml)), counts(await load(xml))]).toEqual([{ Created: 1 }, { Unchanged: 1 }]);
  expect(await state()).toEqual(["1001 Salem Ada"]);
  const attachments = await db.items("Attachment/Search?Object=Loan");
  expect(attachments).toMatchObject([{ Attachment: "note.txt", ObjectID: "1", Size: "5" }]);
  expect(String(await db.call(`Attachment/Download?ID=${attachments[0].AttachmentID}`))).toBe("Hello");
});

test("a referenced record with no key is updated where it is linked, and one with a key is found and shared", async () => {
  await load(document(loan("a", "<Property><City>Salem</City></Property>")));
  const shared = '<Property SubscriberID="p"><City>Dover</City></Property>';
  expect(
    counts(
      await load(
        document(
          loan("a", "<Property><City>Lynn</City></Property>"),
          loan("b", shared),
          loan("c", '<Property SubscriberID="p"/>'),
        ),
      ),
    ),
  ).toEqual({ Updated: 1, Created: 2 });
  expect([await state(), await db.column("select count(*) from property")]).toEqual([
    ["a Lynn", "b Dover", "c Dover"],
    ["2"],
  ]);
});

test("children are matched by key, else by identical values, and never by position", async () => {
  const keyed = (name) =>
    `<Borrowers><BorrowerItem><SubscriberID>k</SubscriberID><FirstName>${name}</FirstName></BorrowerItem></Borrowers>`;
  await load(document(loan("a", borrowers("Al", "Bo", "Bo") + keyed("Key"))));
  expect(counts(await load(document(loan("a", borrowers("Bo", "Al", "Bo")))))).toEqual({ Unchanged: 1 });
  expect(
    counts(await load(document(loan("a", borrowers("Cy", "Al") + keyed("Lock")), loan("b", "<Borrowers/>")))),
  ).toEqual({ Updated: 1, Created: 1 });
  expect(await state()).toEqual(["a Al+Bo+Bo+Cy+Lock", "b"]);
});

test("a child whose blank took a default, or that has records of its own, is still found again", async () => {
  const child =
    "<Borrowers><BorrowerItem><FirstName>Al</FirstName><Role/><Property><City>Lynn</City></Property></BorrowerItem></Borrowers>";
  const xml = document(loan("a", `${child}<Messages><MessageItem><Subject>Hi</Subject></MessageItem></Messages>`));
  expect([counts(await load(xml)), counts(await load(xml))]).toEqual([{ Created: 1 }, { Unchanged: 1 }]);
  expect(await db.items("Message/Search?Object=Loan")).toHaveLength(1);
});

test("items with no key are not added twice by the same document, and are by another", async () => {
  const item = `<LoanItem><Loan>x</Loan>${borrowers("Al")}</LoanItem>`;
  const results = [document(item, item), document(item, item), document(item)];
  const reports = [];
  for (const xml of results) reports.push(counts(await load(xml)));
  expect(reports).toEqual([{ Created: 2 }, { Unchanged: 2 }, { Created: 1 }]);
});

test.each([
  [borrowers("Al", "Too long"), /^Line 3: Borrowers: Column "FirstName": the value "Too long"/],
  ["<Borrowers><BorrowerItem><Nmae>x</Nmae></BorrowerItem></Borrowers>", /Borrower has no column "Nmae"/],
  [
    "<Attachments><AttachmentItem><Attachment>a</Attachment><Content>*not base64*</Content></AttachmentItem></Attachments>",
    /not Base64/,
  ],
  ["<Properties><PropertyItem><City>x</City></PropertyItem></Properties>", /cannot be tied to Loan/],
  [
    '<Borrowers><BorrowerItem Operation="Delete"><FirstName>x</FirstName></BorrowerItem></Borrowers>',
    /Borrower\/Delete is not allowed/,
  ],
])("an item with a bad child leaves no part of itself behind: %s", async (bad, error) => {
  const report = await load(
    document(loan("a", borrowers("Al")), loan("b", `<Property><City>Lynn</City></Property>${bad}`), loan("c")),
  );
  expect([counts(report), await db.errors(report)]).toEqual([
    { Created: 2, Failed: 1 },
    [expect.stringMatching(error)],
  ]);
  expect([await state(), await db.sql("select from property")]).toEqual([["a Al", "c"], []]);
});

test("Allow is checked for nested records too, and an Operation attribute overrides Save", async () => {
  const xml = document(
    loan("a"),
    loan("b", borrowers("Al")),
    '<LoanItem Operation="Delete"><SubscriberID>a</SubscriberID></LoanItem>',
    "<Loan/>",
  );
  const report = await load(xml, { Allow: ["Loan/*"] });
  expect((await db.audit(report)).map((row) => row.Error ?? row.Status)).toEqual([
    "Created",
    expect.stringMatching(/Borrower\/Save is not allowed/),
    "Deleted",
    expect.stringMatching(/is not an item/),
  ]);
});

test("a field's date order is decided from all its values", async () => {
  await load(document(loan("a", "<Closed>03/04/2025</Closed>"), loan("b", "<Closed>25/12/2025</Closed>")));
  expect(await db.column("select closed from loan order by 1")).toEqual(["2025-04-03", "2025-12-25"]);
});

test("an external entity is never resolved", async () => {
  const report = await load(`<!DOCTYPE x [<!ENTITY e SYSTEM "${import.meta.url}">]>${document(loan("&e;"))}`);
  expect([report.Status, await state()]).toEqual(["Error", []]);
});

test("a search written as XML imports back as all Unchanged", async () => {
  await db.sql(`create table "Odd Name" (id serial primary key, "Key" text, "1 <a>" text, j json, n numeric[], t timestamptz, b bytea,
      g text generated always as ("Key" || 'x') stored, loan_id int references loan);
    insert into "Odd Name" ("Key", "1 <a>", j, n, t, b) values (' padded ', E'a\\r\\nb\\x01<&>', 'null', '{1.10,NULL}', now(), '\\x00'), ('', null, '{"a": 1}', null, null, null);
    create table keyless as select 1 as v from generate_series(1, 2)`);
  for (const name of ["OddName", "Keyless"])
    expect(counts(await load(await db.call(`${name}/Search?Output=Xml`)))).toEqual({ Unchanged: 2 });
  expect(counts(await load(await db.call("OddName/Select?ID=1&Output=Xml")))).toEqual({ Unchanged: 1 });
});

test("nested items run as a set give what they give one by one", async () => {
  const single = await db.otherEngine({ chunkRows: 1 });
  const pick = (...values) => fc.constantFrom(...values);
  const property = fc
    .tuple(pick("", ' SubscriberID="p"', ' SubscriberID="q"'), pick("Lynn", "Dover", "Far too long"))
    .map(([key, city]) => `<Property${key}><City>${city}</City></Property>`);
  const child = fc
    .tuple(
      pick("", "", ' SubscriberID="k"'),
      pick("Al", "Al", "Bo", "Too long"),
      fc.option(property, { nil: "", freq: 2 }),
    )
    .map(([key, name, home]) => `<BorrowerItem${key}><FirstName>${name}</FirstName>${home}</BorrowerItem>`);
  const item = fc
    .tuple(pick("a", "b", "c"), fc.option(property, { nil: "" }), fc.array(child, { maxLength: 2 }))
    .map(([id, home, children]) => loan(id, `${home}<Borrowers>${children.join("")}</Borrowers>`));
  const equal = fc.asyncProperty(fc.array(item, { minLength: 2, maxLength: 7 }), async (items) => {
    const results = [];
    for (const engine of [db.engine, single]) {
      await reset();
      const report = await engine.import({ name: "x.xml", content: document(...items) });
      results.push([
        (await db.audit(report)).map((row) => row.Status),
        await state(),
        await db.column("select city from property order by 1"),
      ]);
    }
    expect(results[0]).toEqual(results[1]);
  });
  await fc.assert(equal, { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 25) });
}, 600_000);
