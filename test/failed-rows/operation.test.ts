import { beforeAll, expect, test } from "vitest";
import { useDatabase } from "../support/database.js";
import { makeToken, useServer } from "../support/serve.js";
import { peopleTable, roundTrips } from "./round-trip.js";

const pairs = {
  name: "pairs",
  detect: (_, fileName) => fileName.endsWith(".pairs"),
  async *read(source) {
    const texts = String(await source.read(0, source.size)).split(" ");
    yield {
      table: { columns: ["name", "age"] },
      rows: texts.map((text, at) => ({ line: at + 1, cells: text.split("=") })),
    };
  },
};

const db = useDatabase({ plugins: [pairs] });
const http = useServer(db);

beforeAll(() => db.sql(peopleTable));

test("the file is named after its source, and is only for the run's owner and administrators", async () => {
  const allow = "ImportFile/Import,ImportFile/FailedRows,Person/Save";
  const [owner, other] = [await makeToken(db.engine, allow), await makeToken(db.engine, allow)];
  const imported = await http.post("ImportFile/Import?FileName=person.csv", "text/csv", "name,age\na,old\n", {
    token: owner,
  });
  const path = `ImportFile/FailedRows?ID=${imported.json.ImportFileID}`;
  for (const token of [owner, http.token]) {
    expect(await http.send(path, { token })).toMatchObject({
      headers: { "content-disposition": expect.stringContaining("person.failed.csv") },
      text: expect.stringContaining("\r\na,old,2,"),
    });
  }
  expect(await http.send(path, { token: other })).toMatchObject({
    status: 403,
    text: expect.stringContaining("someone else"),
  });
});

test("a plug-in's format gives CSV of its columns", async () => {
  const failed = await roundTrips(db).fail("person.pairs", "b=1 c=old");
  expect(failed.lines).toEqual(["name,age,RowgateLine,RowgateError", "c,old,2,…"]);
});
