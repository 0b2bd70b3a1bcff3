import { beforeAll, expect, test } from "vitest";
import { lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 4 });
const rowsOf = async (query) =>
  (await db.items(`ImportFileQueue/Search?${query}`)).map((row) => `${row.ImportFileID}.${row.RowNumber}`);

// Run 1 has ten rows, of which every third fails. Run 2 has five that are validated and so pending.
beforeAll(async () => {
  await db.sql("create table item (code int primary key, v text)");
  await db.import(
    "item.csv",
    lines("code,v", ...Array.from({ length: 10 }, (_, n) => `${n % 3 === 2 ? "x" : n + 1},v${n + 1}`)),
  );
  await db.call("ImportFile/Validate", { file: { name: "item.csv", content: lines("code", 1, 2, 3, 4, 5) } });
});

test.each([
  ["ImportFileID=1&Status=Failed", ["1.3", "1.6", "1.9"]],
  ["Status=Failed&Status=Pending&RecordStart=2&DisplaySize=3", ["1.9", "2.1", "2.2"]],
  ["Status!=Created&OrderBy=-Line&DisplaySize=2", ["1.9", "1.6"]],
  ["RowNumber=5", ["1.5", "2.5"]],
  ["RowNumber=1&RowNumber=10&ImportFileID=1", ["1.1", "1.10"]],
  ["Object=Item&ObjectID=7", ["1.7"]],
  ["ID=[1,4],[2,5]", ["1.4", "2.5"]],
  ["Line>10", ["1.10"]],
  ["Error~=*line 7*", ["1.6"]],
  ["Signature~=*v=v1*", ["1.1", "1.10"]],
  ["ImportFileID=2&OrderBy=-Signature&DisplaySize=1", ["2.5"]],
  ["ImportFileID=3", []],
])("ImportFileQueue/Search?%s finds its rows", async (query, expected) => {
  expect(await rowsOf(query)).toEqual(expected);
});

test("every page is the right slice of the whole, with the whole count", async () => {
  const all = await db.items("ImportFileQueue/Search?DisplaySize=0");
  expect(all).toHaveLength(15);
  for (let start = 0; start <= 16; start++) {
    const page = await db.call(`ImportFileQueue/Search?RecordStart=${start}&DisplaySize=3`);
    expect(page).toEqual({ RecordCount: 15, RecordStart: start, Items: all.slice(start, start + 3) });
  }
});

test("a Signature is whole whichever columns are asked for", async () => {
  expect(await db.call("ImportFileQueue/Select?ID=[1,6]&SqlColumns=Signature")).toEqual({
    Signature: "Item/Save?code=x&v=v6",
  });
});
