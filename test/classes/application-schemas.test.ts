import { beforeAll, expect, test } from "vitest";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase();

beforeAll(() =>
  db.sql(`
    create table users (id bigserial primary key, email text, name text, created_at timestamp not null, updated_at timestamp not null);
    create unique index on users (lower(email));
    create schema billing; create table billing.invoices (id serial primary key, email text)`),
);

const users = (...rows) => db.import("users.csv", lines("email,name", ...rows), { key: "email" });
const times = () => db.sql("select created_at, updated_at from users order by id");

test("columns that an application fills with the time are filled too, on a change only, and an undo restores them", async () => {
  expect(await db.errors(await users("a@x.test,Ann"))).toEqual([expect.stringContaining("CreatedDateColumn")]);
  await saveEntry(db.engine, "Class", "users", { CreatedDateColumn: "created_at", UpdatedDateColumn: "updated_at" });
  expect(counts(await users("a@x.test,Ann", "b@x.test,Bob"))).toEqual({ Created: 2 });
  const before = await times();
  const report = await users("a@x.test,Ann", "b@x.test,Bobby");
  const after = await times();
  expect([counts(report), after[0], after[1].created_at]).toEqual([
    { Unchanged: 1, Updated: 1 },
    before[0],
    before[1].created_at,
  ]);
  expect(after[1].updated_at > before[1].updated_at).toBe(true);
  await db.engine.undo(report.ImportFileID);
  expect(await times()).toEqual(before);
  expect(await db.errors(await users("A@x.test,Ann"))).toEqual([expect.stringContaining("another case")]);
});

test("a table in another schema is pointed to, and one made beside its plural is warned of", async () => {
  const file = lines("email,name", "a,b");
  expect((await db.import("x.csv", file, { class: "billing.invoices", create: true })).Error).toContain(
    'the setting "schemas"',
  );
  const { Warnings } = await db.import("x.csv", file, { class: "User", create: true });
  expect(Warnings).toEqual([expect.stringContaining('beside "users"')]);
});
