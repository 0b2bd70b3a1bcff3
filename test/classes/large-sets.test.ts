import { expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 250 });

const awkward = ["\\N", "\\.", "tab\there", "two\nlines", "cr\rhere", "back\\slash", "é😀", ""];
const rows = Array.from({ length: 1000 }, (_, index) => [index, awkward[index % awkward.length]]);
const file = lines("n,text", ...rows.map(([n, text]) => `${n},"${text}"`));

test.each([
  ["an identity", "id bigint generated always as identity primary key"],
  ["a serial", "id serial primary key"],
  ["a falling identity", "id int generated always as identity (increment -1) primary key"],
  ["a cached identity", "id int generated always as identity (cache 50) primary key"],
  ["a uuid", "id uuid default gen_random_uuid() primary key"],
])(
  "a large set keeps each value, and each audit row names its own record, with %s key and other writers",
  async (_, key) => {
    await db.sql(`drop table if exists big; create table big (${key}, n int unique, text text)`);
    const other = await db.connection();
    let running = true;
    const writing = (async () => {
      while (running) await other.query("insert into big (text) values ('other')");
    })();
    const report = await db.import("big.csv", file, { key: "n" }).finally(() => {
      running = false;
    });
    await writing;
    expect(counts(report)).toEqual({ Created: 1000 });
    const stored = await db.sql("select id, text from big where n is not null order by n");
    expect(stored.map(({ text }) => text)).toEqual(rows.map(([, text]) => text || null));
    expect((await db.audit(report, "SqlColumns=ObjectID")).map((row) => row.ObjectID)).toEqual(
      stored.map(({ id }) => id),
    );
    expect(counts(await db.engine.undo(report.ImportFileID))).toEqual({ Deleted: 1000 });
  },
);
