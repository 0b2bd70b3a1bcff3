import { beforeEach, expect, test } from "vitest";
import { counts, lines, useDatabase } from "../support/database.js";

const db = useDatabase({ chunkRows: 1 });
const age = () =>
  db.sql(
    "update rowgate.import_file set updated_date = now() - interval '40 days'; update rowgate.queue set updated_date = now() - interval '40 days'",
  );
const originalOf = async (report) => (await db.call(`ImportFile/Select?ID=${report.ImportFileID}`)).PreTransformID;

beforeEach(() =>
  db.sql(
    "drop table if exists item; create table item (n int); truncate rowgate.import_file, rowgate.attachment cascade",
  ),
);

test("old runs lose their audit rows and files, and keep their reports and logs", async () => {
  const old = await db.import("item.csv", lines("n", "x", ...Array(120).keys()));
  const shared = await db.import("item.csv", lines("n", 1));
  const waiting = await db.call("ImportFile/Create", { file: { name: "item.csv", content: "n\n1\n" } });
  await age();
  const recent = await db.call(`ImportFile/Import?AttachmentID=${await originalOf(shared)}`);
  expect([await db.call("ImportFile/Prune?KeepDays=30"), await db.call("ImportFile/Prune?KeepDays=30")]).toMatchObject([
    { Runs: 2, Files: 1 },
    { Runs: 0, Files: 0 },
  ]);
  expect([await db.audit(old), await originalOf(old), (await db.statuses(old)).at(-1)]).toEqual([[], null, "Complete"]);
  expect(counts(await db.call(`ImportFile/Select?ID=${old.ImportFileID}`))).toEqual(counts(old));
  for (const operation of ["Retry", "FailedRows"])
    await expect(db.call(`ImportFile/${operation}?ID=${old.ImportFileID}`)).rejects.toThrow(/pruned/);
  for (const kept of [recent, waiting])
    expect(String(await db.call(`Attachment/Download?ID=${await originalOf(kept)}`))).toBe("n\n1\n");
});

test("a worker prunes by itself when keepDays is set, and nothing is pruned without it", async () => {
  const report = await db.import("item.csv", lines("n", 1));
  await age();
  await db.engine.work({ untilIdle: true });
  await expect(db.call("ImportFile/Prune")).rejects.toThrow(/needs KeepDays/);
  expect(await db.audit(report)).toHaveLength(1);
  await (await db.otherEngine({ keepDays: 30 })).work({ untilIdle: true });
  expect(await db.audit(report)).toEqual([]);
});
