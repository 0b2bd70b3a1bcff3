import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { createEngine } from "../../src/index.js";
import { useDatabase } from "../support/database.js";

const db = useDatabase();

// `code` is the key. A second unique column, a reference to the same table, a check and a trigger tie rows together.
beforeAll(() =>
  db.sql(`
    create table item (
      id serial primary key, code int unique, badge text unique, parent int references item (code),
      size int check (size < 8), tone text not null default 'plain');
    create function refuse_six() returns trigger language plpgsql as $$
      begin if new.size = 6 then raise exception 'six is refused'; end if; return new; end $$;
    create trigger refuse_six before insert or update on item for each row execute function refuse_six()`),
);

const columns = ["code", "badge", "parent", "size", "tone"];
const pick = (...values) => fc.constantFrom(...values);
const code = pick("1", "2", "3", "4", "5", "6", "02");
const row = fc
  .tuple(
    fc.tuple(
      fc.oneof({ weight: 12, arbitrary: code }, { weight: 1, arbitrary: pick("", "x") }),
      pick("", "", "a", "b", "c", "d"),
      fc.oneof({ weight: 2, arbitrary: pick("") }, { weight: 1, arbitrary: code }),
      pick("1", "1", "2", "3", "4", "", "6", "9", "big"),
      pick("plain", "plain", "loud", "soft", ""),
    ),
    pick(5, 5, 5, 5, 3, 2),
  )
  .map(([cells, length]) => cells.slice(0, length))
  .filter((cells) => cells.some((cell) => cell !== ""));

/** What one row does to the table, written as plainly as can be. */
function runOne(table, operation, cells) {
  const given = {};
  for (const [index, cell] of cells.entries()) {
    const isNumber = ["code", "parent", "size"].includes(columns[index]);
    if (isNumber && !/^\d*$/.test(cell)) return "Failed";
    given[columns[index]] = cell === "" ? null : isNumber ? String(Number(cell)) : cell;
  }
  if (given.code === null) return "Failed";
  const stored = table.get(given.code);
  const others = [...table.values()].filter((record) => record !== stored);
  if (stored ? operation === "Insert" : operation === "Update" || operation === "Delete") return "Failed";
  if (operation === "Delete") {
    if (others.some((record) => record.parent === given.code)) return "Failed";
    table.delete(given.code);
    return "Deleted";
  }
  const record = { badge: null, parent: null, size: null, ...stored, ...given };
  if (!stored) record.tone ??= "plain";
  if (stored && columns.every((name) => stored[name] === record[name])) return "Unchanged";
  if (record.tone === null || record.size === "6" || Number(record.size) >= 8) return "Failed";
  if (record.badge !== null && others.some(({ badge }) => badge === record.badge)) return "Failed";
  if (record.parent !== null && record.parent !== record.code && !table.has(record.parent)) return "Failed";
  table.set(record.code, record);
  return stored ? "Updated" : "Created";
}

test("the set-based runner equals a row-by-row model, with repeated keys, bad rows and any chunk size", async () => {
  const file = fc.record({
    operation: pick("Save", "Save", "Save", "Save", "Update", "Insert", "Delete"),
    rows: fc.array(row, { minLength: 1, maxLength: 14 }),
  });
  const engines = new Map();
  const property = fc.asyncProperty(
    fc.array(file, { minLength: 2, maxLength: 3 }),
    pick(1, 2, 3, 5, 8, 5000, 5000),
    async (files, chunkRows) => {
      if (!engines.has(chunkRows)) engines.set(chunkRows, await createEngine({ database: db.url, chunkRows }));
      await db.sql("delete from item");
      const table = new Map();
      for (const { operation, rows } of files) {
        const content = [columns, ...rows].map((cells) => `${cells.join(",")}\n`).join("");
        const report = await engines
          .get(chunkRows)
          .import({ name: "item.csv", content }, { key: "code", operation, delimiter: ",", headerRow: 1 });
        const expected = rows.map((cells, index) => [index + 2, runOne(table, operation, cells)]);
        expect((await db.audit(report)).map((audit) => [audit.Line, audit.Status])).toEqual(expected);
        expect(await db.sql(`select ${columns} from item order by id`)).toEqual([...table.values()]);
      }
    },
  );
  try {
    await fc.assert(property, { seed: Number(process.env.SEED ?? 20261220), numRuns: Number(process.env.RUNS ?? 50) });
  } finally {
    await Promise.all([...engines.values()].map((engine) => engine.close()));
  }
}, 600_000);
