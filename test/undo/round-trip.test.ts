import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { counts, useDatabase } from "../support/database.js";

const db = useDatabase();
const tables = ["team", "item", "part", "tally"];

// Rows are tied by a second unique column, a tree, a cascade and a SET NULL. `tally` has no primary key.
beforeAll(() =>
  db.sql(`
    create table team (team_id serial primary key, team text unique, motto text);
    create table item (
      item_id int generated always as identity primary key, code int unique, badge text unique,
      parent int references item (code) on delete set null, size numeric check (size < 8), tone text not null default 'plain',
      team_id int references team, doubled numeric generated always as (size * 2) stored);
    create table part (part_id serial primary key, item_id int not null references item on delete cascade, part text check (part <> 'bad'));
    create table tally (code int, badge text, size numeric)`),
);

const snapshot = () => Promise.all(tables.map((table) => db.column(`select t::text from ${table} t order by 1`)));

const pick = (...values) => fc.constantFrom(...values);
const code = pick("1", "2", "3", "4", "5", "6");
const fields = fc.record({
  code,
  badge: pick("", "", "a", "b", "c"),
  parent: fc.oneof(pick(""), code),
  size: pick("1", "1.50", "2", "", "9"),
  tone: pick("plain", "loud", "a\\b", ""),
});
const csv = (names, rows) => [names, ...rows.map((row) => names.map((name) => row[name]))].join("\n").concat("\n");
const elements = (record) =>
  Object.entries(record)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join("");
const some = (item) => fc.array(item, { minLength: 1, maxLength: 10 });
const layout = { delimiter: ",", headerRow: 1 };

const file = fc.oneof(
  fc.tuple(some(fields), pick("Save", "Save", "Delete")).map(([rows, operation]) => ({
    name: "item.csv",
    content: csv(["code", "badge", "parent", "size", "tone"], rows),
    options: { ...layout, key: "code", operation },
  })),
  fc.tuple(some(fields), pick(undefined, "code"), pick("Save", "Save", "Delete")).map(([rows, key, operation]) => ({
    name: "tally.csv",
    content: csv(["code", "badge", "size"], rows),
    options: { ...layout, key, operation: key ? operation : "Save" },
  })),
  some(fc.tuple(fields, pick("Save", "Save", "Delete"))).map((rows) => ({
    name: "calls.csv",
    content: csv(
      ["ClassName", "Operation", "Key", "code", "badge"],
      rows.map(([row, Operation]) => ({
        ...row,
        badge: Operation === "Save" ? row.badge : "",
        ClassName: "Item",
        Operation,
        Key: "code",
      })),
    ),
    options: { ...layout, template: { Allow: ["Item/*"] } },
  })),
  some(
    fc.tuple(fields, pick("red", "blue"), pick("x", "y"), fc.array(pick("p", "q", "r", "bad"), { maxLength: 3 })),
  ).map((items) => ({
    name: "items.xml",
    content: `<ImportCollection>${items
      .map(
        ([row, team, motto, parts]) =>
          `<ItemItem><Key>code</Key>${elements(row)}<Team><Key>team</Key>${elements({ team, motto })}</Team>` +
          `<Parts>${parts.map((part) => `<PartItem><SubscriberID>${row.code}${part}</SubscriberID><part>${part}</part></PartItem>`).join("")}</Parts></ItemItem>`,
      )
      .join("")}</ImportCollection>`,
    options: {},
  })),
);

test("a preview counts as the real run does, and undoing imports in turn restores every table exactly", async () => {
  const engines = new Map();
  const seen = new Set();
  const property = fc.asyncProperty(
    fc.array(file, { minLength: 2, maxLength: 4 }),
    pick(1, 3, 5000),
    async (files, chunkRows) => {
      if (!engines.has(chunkRows)) engines.set(chunkRows, await db.otherEngine({ chunkRows }));
      const engine = engines.get(chunkRows);
      await db.sql(`truncate ${tables}, rowgate.object_subscription`);
      const done = [];
      for (const { name, content, options } of files) {
        const before = await snapshot();
        const preview = await engine.import({ name, content }, { ...options, dryRun: true });
        expect(await snapshot()).toEqual(before);
        const report = await engine.import({ name, content }, options);
        expect(report.Status).toBe("Complete");
        expect(counts(preview)).toEqual(counts(report));
        for (const status of Object.keys(counts(report))) seen.add(`${name} ${status}`);
        done.unshift({ report, before });
      }
      for (const { report, before } of done) {
        const preview = await engine.undo(report.ImportFileID, { dryRun: true });
        const undo = await engine.undo(report.ImportFileID);
        expect(await db.errors(undo)).toEqual([]);
        expect(counts(preview)).toEqual(counts(undo));
        expect(await snapshot()).toEqual(before);
      }
    },
  );
  await fc.assert(property, { seed: 20261221, numRuns: 25 });
  for (const name of ["item.csv", "tally.csv", "items.xml"])
    for (const status of ["Created", "Updated"]) expect(seen).toContain(`${name} ${status}`);
  expect(seen).toContain("item.csv Deleted");
}, 120_000);
