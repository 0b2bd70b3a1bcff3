import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { withFileObject } from "../../src/repositories/file-objects.js";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";

export const testSecret = "a master secret for tests alone";

/** What a watch promises on every back end. `start` gives the fields of a FileObject. */
export function describeWatchContract(name, start) {
  describe(`watching ${name}`, () => {
    const db = useDatabase({ secret: testSecret });
    const signal = new AbortController().signal;
    let server;
    let folder = "";
    let folderCount = 0;
    let clock = Date.UTC(2024, 0, 1);

    const onServer = (work) => db.engine.withContext(undefined, (context) => withFileObject("Partner", context, work));
    const put = (file, ...rows) =>
      onServer((repository) => {
        clock += 60_000;
        const content = (async function* () {
          yield Buffer.from(lines("code,v", ...rows));
        })();
        return repository.write(`${folder}/${file}`, content, clock, signal);
      });
    const left = async () =>
      (await db.items(`FileObject/List?FileObject=Partner&Path=${folder}`)).map((item) => item.Name);
    const watch = (extra = "") =>
      db.call(`ImportFile/Watch?FileObject=Partner&Path=${folder}&Template=Items&Settle=0&Async=false&${extra}`);

    beforeAll(async () => {
      server = await start();
      await saveEntry(db.engine, "FileObject", "Partner", server.settings);
      await db.sql("create table item (code text, v text)");
    });
    afterAll(() => server?.stop());
    beforeEach(async () => {
      folder = `/Outbound${++folderCount}`;
      await db.sql("truncate item; delete from rowgate.import_file_template");
      await db.call("ImportFileTemplate/Save?ImportFileTemplate=Items&Class=Item&Key=code");
      await put("upload.csv.part", "x,x");
    });

    test("settled files are stored, imported and deleted, and unfinished or unmatched ones are left", async () => {
      for (const file of ["a.CSV", "b.csv", "c.txt", "d.csv.filepart", "e.tmp"]) await put(file, `${file},1`);
      const { Items, Problems } = await watch("Pattern=*.csv;*.tmp");
      expect([Items.map((report) => [report.ImportFile, counts(report)]), Problems]).toEqual([
        [
          ["a.CSV", { Created: 1 }],
          ["b.csv", { Created: 1 }],
        ],
        [],
      ]);
      expect(await left()).toEqual(["c.txt", "d.csv.filepart", "e.tmp", "upload.csv.part"]);
    });

    test.each(["", "TransferTo=Database"])(
      "contents A, then B, then A again under one name end with A's values (%s)",
      async (extra) => {
        const statuses = [];
        for (const value of ["A", "BB", "A"]) {
          await put("same.csv", `k,${value}`);
          statuses.push(
            (await watch(extra)).Items.map((report) => report.Status),
            (await watch(extra)).Items,
          );
        }
        expect([statuses, await db.column("select v from item")]).toEqual([
          [["Complete"], [], ["Complete"], [], ["Complete"], []],
          ["A"],
        ]);
      },
    );

    test("two watchers take each file once", async () => {
      for (const n of [1, 2, 3, 4, 5]) await put(`${n}.csv`, `k${n},1`);
      const replies = await Promise.all([watch(), watch()]);
      expect(new Set(replies.flatMap(({ Items }) => Items.map((report) => report.ImportFileID))).size).toBe(5);
      expect(await db.column("select count(*) from item")).toEqual(["5"]);
    });

    test("a scheduled watch runs on a worker", async () => {
      await put("night.csv", "k,1");
      const { ImportFileTemplateID } = (await db.items("ImportFileTemplate/Search"))[0];
      const { ScheduleID } = await db.call(
        `ImportFile.ashx/Queue/Watch?FileObject=Partner&Path=${folder}&Pattern=*.csv&TemplateID=${ImportFileTemplateID}&Settle=0.1&Schedule=Daily at 3am`,
      );
      await db.sql("update rowgate.schedule set next_run = now()");
      await db.engine.work({ untilIdle: true });
      expect([
        await db.column("select code from item"),
        (await db.call(`Schedule/Delete?ID=${ScheduleID}`)).LastError,
      ]).toEqual([["k"], null]);
    });

    test("Test says that it works, and a missing folder is an error and never 0 files", async () => {
      expect(await db.call(`FileObject/Test?FileObject=Partner&Path=${folder}`)).toMatchObject({
        Connected: true,
        Files: 1,
      });
      if (server.hasRealFolders === false) return;
      folder = "/Nowhere";
      await expect(watch()).rejects.toMatchObject({ code: "not_found", message: expect.stringContaining("Nowhere") });
    });
  });
}
