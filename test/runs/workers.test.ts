import { beforeEach, expect, test } from "vitest";
import { folderWith, rowgate } from "../support/command.js";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 2 });
const file = lines("n", 1, 2, 3, 4, 5, 6);
const storedRows = () => db.column("select n from item order by n");
const everyRowOnce = ["1", "2", "3", "4", "5", "6"];

// Rows have no key, so one that ran twice would show.
beforeEach(() => db.sql("drop table if exists item; create table item (id serial primary key, n int)"));

const options = () => ({
  database: db.url,
  cwd: folderWith({ "item.csv": file, "rowgate.config.mjs": "export default { chunkRows: 2 };" }),
});

test("an async Create waits as Queued until a worker takes it", async () => {
  const queued = await db.call("ImportFile/Create?Async=true", { file: { name: "item.csv", content: file } });
  expect(queued).toMatchObject({ Status: "Queued", Rows: 0 });
  const { code, stdout } = await rowgate(["work", "--until-idle", "--json"], options());
  expect([code, counts(JSON.parse(stdout))]).toEqual([0, { Created: 6 }]);
  expect(await db.statuses(queued)).toEqual(["Stored", "Queued", "Awaiting Import", "Pending", "Ending", "Complete"]);
  expect(await db.column("select count(*) from rowgate_jobs.jobs")).toEqual(["0"]);
});

test("several workers and a waiting caller share runs without running a row twice", async () => {
  const queued = await Promise.all([1, 2, 3].map(() => db.import("item.csv", file, { async: true })));
  const other = await db.otherEngine();
  const waited = db.call(`ImportFile/Import?ID=${queued[0].ImportFileID}`);
  await Promise.all([waited, db.engine.work({ untilIdle: true }), other.work({ untilIdle: true })]);
  expect(await storedRows()).toEqual(everyRowOnce.flatMap((n) => [n, n, n]));
});
