import { beforeAll, beforeEach, expect, test } from "vitest";
import { defineOperation, z } from "../../src/index.js";
import { rowgate } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { makeToken, serveForTest } from "../support/serve.js";

const ring = defineOperation({ name: "Person/Ring", parameters: z.object({ ID: z.string() }), run() {} });
const db = useDatabase({ plugins: [ring] });

beforeAll(() =>
  db.sql(`
    create table person (person_id serial primary key, email text unique, name text, phone text);
    create table visit (visit_id serial primary key, person_id int references person on delete cascade, note text);
    create table photo (photo_id serial primary key, visit_id int references visit on delete cascade);
    create table basket (basket_id serial primary key, code text unique, note text, total int not null default 0, touched timestamptz);
    create table line (line_id serial primary key, basket_id int references basket, amount int);
    create function touch() returns trigger language plpgsql as $$ begin new.touched = clock_timestamp(); return new; end $$;
    create trigger touch before insert or update on basket for each row execute function touch();
    create function add_up() returns trigger language plpgsql as $$ begin
      update basket set total = total + coalesce(new.amount, 0) - coalesce(old.amount, 0) where basket_id = coalesce(new.basket_id, old.basket_id);
      return null; end $$;
    create trigger add_up after insert or update or delete on line for each row execute function add_up()`),
);
beforeEach(() =>
  db.sql(
    "truncate person, visit, photo, basket, line, rowgate.message, rowgate.object_subscription restart identity cascade",
  ),
);

const people = (...rows) => db.import("person.csv", lines("email,name", ...rows), { key: "email" });
const names = () => db.column("select concat_ws(' ', email, name, phone) from person order by email");
const undo = (report, options?) => db.engine.undo(report.ImportFileID, options);
const statusOf = async ({ ImportFileID }) => (await db.call(`ImportFile/Select?ID=${ImportFileID}`)).Status;

test("an undo is an audited run of its own, whose rows keep their source lines", async () => {
  await people("a,Ann");
  const report = await people("a,Anna", "b,Bob");
  const undone = await undo(report);
  expect(undone).toMatchObject({ Status: "Complete", UndoesID: report.ImportFileID, Rows: 2, Updated: 1, Deleted: 1 });
  expect(await names()).toEqual(["a Ann"]);
  expect(await db.audit(undone)).toMatchObject([
    { Line: 3, Status: "Deleted", Object: "Person", ObjectID: "2", Before: { name: "Bob" } },
    { Line: 2, Status: "Updated", ObjectID: "1", Before: { name: "Anna" } },
  ]);
  expect(await statusOf(report)).toBe("Undone");
  await expect(undo(report)).rejects.toThrow(`ImportFile ${undone.ImportFileID} has undone it already`);
  await expect(db.call(`ImportFile/Retry?ID=${report.ImportFileID}`)).rejects.toThrow("no more of its rows can be run");
  await undo(undone);
  expect(await names()).toEqual(["a Anna", "b Bob"]);
});

test("a record that was changed since, in any column, is left alone, and Retry takes it once it is changed back", async () => {
  await people("a,Ann", "d,Dan");
  const report = await people("a,Anna", "b,Bob", "c,Cy", "d,Dana", "e,Eve");
  await db.sql("update person set phone = '1' where email in ('a', 'b'); delete from person where email in ('d', 'e')");
  const undone = await undo(report);
  expect(counts(undone)).toEqual({ Deleted: 1, Skipped: 1, Failed: 3 });
  expect((await db.errors(undone)).map((error) => error.split(". ")[0])).toEqual([
    "Line 5: Person 2 has been deleted since",
    "Line 3: Person 3 has been changed since",
    "Line 2: Person 1 has been changed since",
  ]);
  expect(await names()).toEqual(["a Anna 1", "b Bob 1"]);
  await db.sql("update person set phone = null");
  expect(await db.call(`ImportFile/Retry?ID=${undone.ImportFileID}`)).toMatchObject({ Failed: 1 });
  expect(await names()).toEqual(["a Ann"]);
});

test("no cascade removes what the run did not make, and an attached Message counts as depending", async () => {
  const report = await people(...Array.from({ length: 300 }, (_, index) => `p${index},P`));
  await db.sql("insert into visit (person_id) values (7)");
  await db.call("Message/Save?Object=Person&ObjectID=9&Subject=Hi");
  const undone = await undo(report);
  expect(counts(undone)).toEqual({ Deleted: 298, Failed: 2 });
  expect(await db.errors(undone)).toEqual([
    expect.stringContaining("Person 9 is left alone: a record of Message now depends on it"),
    expect.stringContaining("Person 7 is left alone: a record of visit now depends on it"),
  ]);
  expect(await db.column("select count(*) from visit")).toEqual(["1"]);
});

test("a deleted record comes back with its ID, its SubscriberID and all that its delete cascaded to", async () => {
  await db.import("person.csv", lines("SubscriberID,email", "s1,a"));
  await db.sql(
    "insert into visit (person_id, note) values (1, ''), (1, null); insert into photo (visit_id) values (2)",
  );
  const all = () =>
    db.column(
      "select t::text from person t union all select t::text from visit t union all select t::text from photo t order by 1",
    );
  const before = await all();
  const report = await db.import("person.csv", lines("SubscriberID", "s1"), { operation: "Delete" });
  expect(await all()).toEqual([]);
  expect(counts(await undo(report))).toEqual({ Created: 1 });
  expect(await all()).toEqual(before);
  expect(counts(await db.import("person.csv", lines("SubscriberID,email", "s1,a")))).toEqual({ Unchanged: 1 });
});

test("a trigger's own changes pass for no edit, through a stack of runs", async () => {
  const baskets = (note) => db.import("basket.csv", lines("code,note", `k,${note}`, `k,${note}!`), { key: "code" });
  const first = await db.import(
    "baskets.xml",
    "<ImportCollection><BasketItem><code>k</code><Lines><LineItem><amount>2</amount></LineItem><LineItem><amount>3</amount></LineItem></Lines></BasketItem></ImportCollection>",
  );
  const second = await baskets("x");
  const third = await baskets("y");
  expect(await db.column("select total from basket")).toEqual(["5"]);
  const undone = await undo(third);
  expect(undone.Warnings).toEqual([expect.stringContaining("The triggers of Basket fire again")]);
  expect(counts(undone)).toEqual({ Updated: 2 });
  expect(counts(await undo(second))).toEqual({ Updated: 2 });
  expect(counts(await undo(first))).toEqual({ Deleted: 1 });
  expect(await db.column("select count(*) from basket")).toEqual(["0"]);
});

test("a table that has gained a column can still be undone, but for records that use it", async () => {
  await db.sql("create table grows (id serial primary key, a text)");
  const report = await db.import("grows.csv", lines("a", "x", "y"), { headerRow: 1 });
  await db.sql("alter table grows add b text; update grows set b = 'mine' where a = 'y'");
  expect(counts(await undo(report))).toEqual({ Deleted: 1, Failed: 1 });
});

test("a Batch can be undone, and what cannot be is refused before anything starts", async () => {
  await people("a,Ann");
  const batch = await db.engine.apply("Person/Search", "Person/Save?ID={ID}&phone=5", { audit: true });
  expect(counts(await undo(batch))).toEqual({ Updated: 1 });
  expect(await names()).toEqual(["a Ann"]);
  await expect(undo(await db.engine.apply("Person/Search", "Person/Save?ID={ID}&phone=6"))).rejects.toThrow(
    "failures only",
  );
  await expect(undo(await db.engine.apply("Person/Search", "Person/Ring?ID={ID}", { audit: true }))).rejects.toThrow(
    "did nothing else",
  );
  const bulk = await db.import("person.csv", lines("email,name", "z,Z"), { template: { Engine: "Bulk" } });
  await expect(undo(bulk)).rejects.toThrow("the Bulk engine");
  const queued = await db.import("person.csv", lines("email,name", "y,Y"), { async: true });
  await expect(undo(queued)).rejects.toThrow("it is Queued");
});

test("rowgate undo says first what it will not take back", async () => {
  const sheet = lines("ClassName,Operation,email,ID", "Person,Save,a,", "Person,Ring,,1");
  const report = await db.import("calls.csv", sheet, { template: { Allow: ["Person/*"] } });
  const run = (...flags) => rowgate(["undo", String(report.ImportFileID), ...flags], { database: db.url });
  expect((await run("--dry-run")).stdout).toMatch(
    /Preview of Undo of calls.csv.*Line 2: Deleted Person 1.*Nothing was changed/s,
  );
  expect(await names()).toEqual(["a"]);
  const { code, stdout, stderr } = await run("--json");
  expect(stderr).toContain("Warning: 1 of its rows will be Skipped");
  expect([code, counts(JSON.parse(stdout))]).toEqual([0, { Deleted: 1, Skipped: 1 }]);
});

test("a cancelled undo goes on when it is asked for again", async () => {
  const report = await people("a,Ann");
  const queued = await undo(report, { async: true });
  await db.call(`ImportFile/Cancel?ID=${queued.ImportFileID}`);
  expect(await undo(report)).toMatchObject({ ImportFileID: queued.ImportFileID, Status: "Complete", Deleted: 1 });
});

test("a record's history names the runs and lines that wrote it, nested or not, and no preview", async () => {
  await db.sql("select setval('visit_visit_id_seq', 900)");
  const nested = await db.import(
    "people.xml",
    lines(
      "<ImportCollection>",
      "<PersonItem><email>a</email><Visits><VisitItem><note>n</note></VisitItem></Visits></PersonItem></ImportCollection>",
    ),
  );
  const visits = lines("visit_id,note", "901,m");
  await db.import("visit.csv", visits, { key: "visit_id", dryRun: true });
  const flat = await db.import("visit.csv", visits, { key: "visit_id" });
  expect(await db.items("ImportFileQueue/History?Object=visit&ObjectID=901")).toMatchObject([
    { ImportFileID: flat.ImportFileID, Line: 2, Status: "Updated", Before: { note: "n" } },
    { ImportFileID: nested.ImportFileID, ImportFile: "people.xml", Line: 2, Status: "Created" },
  ]);
});

const remove = (className) => db.engine.apply(`${className}/Search`, `${className}/Delete?ID={ID}`, { audit: true });

test("what a trigger does to restored values is put right, and a row is left alone where it cannot be", async () => {
  await db.sql(`
    create table cart (cart_id serial primary key, total int default 0, made timestamptz, price money, pw text);
    create table cart_line (cart_line_id serial primary key, cart_id int references cart on delete cascade, amount int);
    create function add_line() returns trigger language plpgsql as $$ begin
      update cart set total = total + new.amount where cart_id = new.cart_id; return null; end $$;
    create trigger add_line after insert on cart_line for each row execute function add_line();
    insert into cart (made, price, pw) values ('2001-01-01', 3.5, 'x'), ('2002-01-01', 1, 'y');
    insert into cart_line (cart_id, amount) values (1, 5), (1, 7), (2, 1);
    create function meddle() returns trigger language plpgsql as $$ begin
      if tg_op = 'INSERT' then new.made = now(); elsif new.pw <> old.pw then new.pw = md5(new.pw); end if; return new; end $$;
    create trigger meddle before insert or update on cart for each row execute function meddle()`);
  const carts = () => db.column("select t::text from cart t order by 1");
  const before = await carts();
  const undone = await undo(await remove("Cart"));
  expect([counts(undone), await carts()]).toEqual([{ Created: 2 }, before]);
  expect(undone.Warnings.join()).toContain("The triggers of CartLine");
  const changed = await db.import("cart.csv", lines("cart_id,pw", "1,new"), { key: "cart_id" });
  const hashed = await carts();
  expect(await db.errors(await undo(changed))).toEqual([
    expect.stringContaining('a trigger changes the earlier value of "pw"'),
  ]);
  expect(await carts()).toEqual(hashed);
  expect((await db.call(`ImportFile/Select?ID=${changed.ImportFileID}`)).Warnings).toEqual([
    expect.stringContaining("had to leave 1 rows"),
  ]);
});

test("a row of which not everything was kept is announced, and left whole", async () => {
  await db.sql(
    "create table base (base_id int primary key); create table derived (extra text) inherits (base); insert into derived values (1, 'x')",
  );
  await db.call("ConfigurationEntry/Save", {
    parameters: {
      ConfigurationType: "Statement",
      ConfigurationKey: "Photo/Save",
      ConfigurationJson: "insert into photo (visit_id) values (@visit_id)",
    },
  });
  const nested = await db.import(
    "visits.xml",
    "<ImportCollection><VisitItem><note>n</note><Photos><PhotoItem/></Photos></VisitItem></ImportCollection>",
  );
  for (const report of [await remove("Base"), nested]) {
    const undone = await undo(report);
    expect([counts(undone), undone.Warnings]).toEqual([
      { Failed: 1 },
      [expect.stringContaining("Some rows will fail")],
    ]);
  }
  await expect(db.call(`ImportFileQueue/Undo?ImportFileID=${nested.ImportFileID}&RowNumber=1`)).rejects.toThrow(
    "Only an undo",
  );
});

test("a token undoes its own runs, and is refused at once without the right to the opposite change", async () => {
  const http = await serveForTest(db.engine);
  const attempt = async (email, ...allow) => {
    const token = await makeToken(db.engine, ["ImportFile/Import", "ImportFile/Undo", "Person/Save", ...allow].join());
    const { json } = await http.post(
      "ImportFile/Import?FileName=person.csv",
      "text/csv",
      lines("email,name", `${email},X`),
      { token },
    );
    return (await http.send(`ImportFile/Undo?ID=${json.ImportFileID}`, { token })).json;
  };
  expect(await attempt("a")).toMatchObject({
    Error: { Code: "not_allowed", Message: expect.stringContaining("Person/Delete") },
  });
  expect(await attempt("b", "Person/Delete")).toMatchObject({ Status: "Complete", Deleted: 1 });
});
