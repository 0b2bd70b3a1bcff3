import { expect, onTestFinished, test } from "vitest";
import { createEngine } from "../../src/index.js";
import { rowgate } from "../support/command.js";
import { createDatabase } from "../support/database.js";
import { runOnServer } from "../support/server.js";

async function databaseFor(options?) {
  const database = await createDatabase(options);
  onTestFinished(database.drop);
  return database;
}

test("commands that start together on an empty database all succeed, and keep out of the user's schema", async () => {
  const { url } = await databaseFor({ empty: true });
  const results = await Promise.all([1, 2, 3].map(() => rowgate(["call", "ImportFile/Search"], { database: url })));
  expect(results.map(({ code, stderr }) => [code, stderr])).toEqual([
    [0, ""],
    [0, ""],
    [0, ""],
  ]);
  expect(await runOnServer(url, "select relname from pg_class where relnamespace = 'public'::regnamespace")).toEqual(
    [],
  );
});

test("a schema from a newer Rowgate is refused", async () => {
  const { url } = await databaseFor();
  await runOnServer(url, "insert into rowgate.migration (name, batch) values ('9999_future.sql', 2)");
  await expect(createEngine({ database: url })).rejects.toMatchObject({
    code: "schema_newer",
    hint: expect.stringMatching(/Upgrade/),
  });
});

test("a role that owns nothing but a table can import once it may create schemas, and is told so until then", async () => {
  const { url, name } = await databaseFor({ empty: true });
  const role = `${name}_role`;
  await runOnServer(url, `create role ${role} login password 'p'; create table item (id serial primary key, v text)`);
  const asRole = new URL(url);
  asRole.username = role;
  asRole.password = "p";
  try {
    await expect(createEngine({ database: asRole.href })).rejects.toMatchObject({
      hint: expect.stringMatching(/CREATE/),
    });
    await runOnServer(url, `grant create on database ${name} to ${role}`);
    const engine = await createEngine({ database: asRole.href });
    const load = () => engine.import({ name: "item.csv", content: "v\na\nb\n" });
    expect(await load()).toMatchObject({
      Status: "Error",
      Failed: 0,
      Error: expect.stringMatching(/permission denied/),
    });
    await runOnServer(url, `grant select, insert on item to ${role}; grant usage on item_id_seq to ${role}`);
    expect(await load()).toMatchObject({ Status: "Complete", Created: 2 });
    await runOnServer(
      url,
      `grant update on item to ${role}; alter table item enable row level security;
      create policy reads on item for select using (true); create policy writes on item for update using (id = 1)`,
    );
    const guarded = await engine.import({ name: "item.csv", content: "id,v\n1,x\n2,y\n" }, { key: "id" });
    expect(guarded).toMatchObject({ Updated: 1, Unchanged: 0, Failed: 1 });
    await engine.close();
  } finally {
    await runOnServer(url, `drop owned by ${role} cascade; drop role ${role}`);
  }
});

test("a server that cannot be reached is named, without its password", async () => {
  const error = await createEngine({ database: "postgres://me:hunter2@127.0.0.1:1/db" }).catch((thrown) => thrown);
  expect([error.code, error.message]).toEqual(["database_unavailable", expect.stringContaining("127.0.0.1:1/db")]);
  expect(error.message).not.toContain("hunter2");
});
