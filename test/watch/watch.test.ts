import { appendFileSync, existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { TextReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { RowgateError } from "../../src/index.js";
import { toData } from "../../src/output/reply-data.js";
import { localType } from "../../src/repositories/local/local-type.js";
import { parseRequest } from "../../src/signatures/parse-request.js";
import { folderWith, projectRoot, rowgate, startRowgate } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { counts, lines, useDatabase } from "../support/database.js";
import { testSecret } from "./watch-contract.js";

const db = useDatabase({ secret: testSecret });
const file = (...values) => lines("v", ...values);
const values = () => db.column("select v from item order by id");
const watch = (folder, options = {}, engine = db.engine) =>
  engine.watch(folder, { template: "Items", settle: 0, ...options });
const namesOf = ({ Items }) => Items.map((report) => `${report.ImportFile} ${report.Status}`);
const until = (check) => vi.waitUntil(check, { timeout: 30_000 });

/** Files whose times follow the order in which they are listed here. */
function dropped(files) {
  const folder = folderWith(files);
  for (const [index, name] of Object.keys(files).entries()) utimesSync(join(folder, name), 1000 + index, 1000 + index);
  return folder;
}

test("a watch cannot be a row of a run, whose rollback would lose the files", async () => {
  const folder = dropped({ "a.csv": file("a") });
  await saveEntry(db.engine, "FileObject", "Drop", { Type: "Local", Root: folder });
  const Signature = "ImportFile/Watch?FileObject={v}&Template=Items&Settle=0";
  const report = await db.import("places.csv", file("Drop"), { template: { Signature } });
  expect([await db.errors(report), readdirSync(folder)]).toEqual([
    [expect.stringContaining("cannot be called for a row")],
    ["a.csv"],
  ]);
});

/** An engine whose local repository first tells `observe` of each call. */
function observed(observe) {
  const open = async (...args) => {
    const repository = await localType.open(...args);
    const wrap =
      (name) =>
      (...given) =>
        observe(name, given[0], () => repository[name](...given));
    return Object.fromEntries(
      ["locate", "list", "stat", "read", "write", "rename", "delete", "close"].map((name) => [name, wrap(name)]),
    );
  };
  return db.otherEngine({ plugins: [{ ...localType, open }] });
}

// Rows have no key, so a file that was imported twice would show.
beforeEach(async () => {
  await db.sql(`drop table if exists item; create table item (id serial primary key, v varchar(8));
    delete from rowgate.import_file_template; delete from rowgate.configuration_entry`);
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Items&Class=Item");
});

test("files of one template are imported oldest first, however many workers run, and a broken one holds up none", async () => {
  const folder = dropped({
    "z.csv": file(...Array(5000).fill("z")),
    "m.csv": 'v\n"broken\n',
    "b.csv": file("b"),
    "a.csv": file("a"),
  });
  expect(namesOf(await watch(folder, { async: true }))).toEqual([
    "z.csv Queued",
    "m.csv Queued",
    "b.csv Queued",
    "a.csv Queued",
  ]);
  await Promise.all([db.engine.work({ untilIdle: true }), (await db.otherEngine()).work({ untilIdle: true })]);
  expect([(await values()).slice(-3), readdirSync(folder)]).toEqual([["z", "b", "a"], []]);
});

test("a file that is still being written is imported once, whole", async () => {
  const folder = folderWith({ "a.csv": file("1") });
  let listings = 0;
  const engine = await observed((name, _path, call) => {
    if (name === "list" && ++listings === 2) appendFileSync(join(folder, "a.csv"), "2\n");
    if (name === "read" && listings === 4) appendFileSync(join(folder, "a.csv"), "3\n");
    return call();
  });
  const passes = [];
  for (const _ of [1, 2, 3, 4]) passes.push(namesOf(await watch(folder, { settle: 0.01 }, engine)));
  expect([passes, await values()]).toEqual([
    [[], [], ["a.csv Complete"], []],
    ["1", "2", "3"],
  ]);
});

test("an original that changes after it was stored is not deleted, and is taken again", async () => {
  const folder = folderWith({ "a.csv": file("1") });
  let stats = 0;
  const engine = await observed((name, _path, call) => {
    if (name === "stat" && ++stats === 2) writeFileSync(join(folder, "a.csv"), file("22"));
    return call();
  });
  await watch(folder, {}, engine);
  await watch(folder, {}, engine);
  expect([await values(), readdirSync(folder)]).toEqual([["1", "22"], []]);
});

describe("a pick-up that is cut off loses nothing and repeats nothing", () => {
  const steps = [
    "list 1 before",
    "read 1 before",
    "stat 1 before",
    "write 1 before",
    "rename 1 before",
    "delete 1 before",
    "delete 1 after",
    "read 2 before",
    "delete 2 after",
  ];

  test.each(steps)("kill -9 at %s", async (step) => {
    const folder = dropped({ "a.csv": file("a"), "b.csv": file("b") });
    const archive = folderWith();
    const config = `
      import { localType } from "${projectRoot}dist/repositories/local/local-type.js";
      const [name, count, when] = "${step}".split(" ");
      let calls = 0;
      const die = () => process.kill(process.pid, "SIGKILL");
      const open = async (...args) => {
        const repository = await localType.open(...args);
        const real = repository[name].bind(repository);
        repository[name] = (...given) => (++calls !== Number(count) ? real(...given) : when === "before" ? die() : real(...given).then(die));
        return repository;
      };
      export default { plugins: [{ ...localType, open }] };`;
    const args = [
      "watch",
      folder,
      "--template",
      "Items",
      "--once",
      "--settle",
      "0",
      "--duplicates",
      "Allow",
      "--move-to",
      archive,
    ];
    expect(
      (await rowgate(args, { database: db.url, cwd: folderWith({ "rowgate.config.mjs": config }) })).code,
    ).toBeNull();
    await watch(folder, { duplicates: "Allow", moveTo: archive });
    expect([await values(), readdirSync(folder), readdirSync(archive).filter((name) => !name.startsWith("."))]).toEqual(
      [["a", "b"], [], ["a.csv", "b.csv"]],
    );
  });

  test("a file of the same name, size and time that arrives after a cut-off delete is not mistaken for the first", async () => {
    const folder = dropped({ "a.csv": file("1") });
    const cut = new RowgateError("repository_unavailable", { message: "cut" });
    await watch(
      folder,
      {},
      await observed((name, _path, call) => (name === "delete" ? call().then(() => Promise.reject(cut)) : call())),
    );
    writeFileSync(join(folder, "a.csv"), file("2"));
    utimesSync(join(folder, "a.csv"), 1000, 1000);
    await watch(folder);
    expect([await values(), readdirSync(folder)]).toEqual([["1", "2"], []]);
  });
});

test("a file that cannot be read or deleted is named, holds up none, and is not imported twice", async () => {
  const folder = dropped({ "a.csv": file("a"), "b.csv": file("b"), "c.csv": file("c") });
  const engine = await observed((name, path, call) => {
    if (`${name} ${path}` === "read /a.csv" || `${name} ${path}` === "delete /b.csv")
      throw new RowgateError("repository_refused", { message: "denied" });
    return call();
  });
  for (const _ of [1, 2])
    expect((await watch(folder, {}, engine)).Problems.map((problem) => problem.Path)).toEqual(["/a.csv", "/b.csv"]);
  await watch(folder);
  expect([await values(), readdirSync(folder)]).toEqual([["b", "c", "a"], []]);
});

test("a folder of 10,000 files already taken is rechecked without downloading any", async () => {
  const folder = folderWith({ "0.csv": file("a") });
  await watch(folder, { transferTo: "Database" });
  for (let n = 1; n < 10_000; n++) writeFileSync(join(folder, `${n}.csv`), file("a"));
  for (let n = 0; n < 10_000; n++) utimesSync(join(folder, `${n}.csv`), 1000, 1000);
  await db.sql(`insert into rowgate.watched_file select replace(location, '0.csv', n || '.csv'), '4 1000000 ', sha256, attachment_id, step
    from rowgate.watched_file, generate_series(0, 9999) n where location like '%${folder.split("/").at(-1)}/0.csv' on conflict (location) do update set state = excluded.state`);
  writeFileSync(join(folder, "new.csv"), file("b"));
  const touched = [];
  const engine = await observed((name, path, call) =>
    name === "read" || name === "stat" ? touched.push(path) && call() : call(),
  );
  expect([namesOf(await watch(folder, { transferTo: "Database" }, engine)), new Set(touched)]).toEqual([
    ["new.csv Complete"],
    new Set(["/new.csv"]),
  ]);
});

test.each([
  ["Last", ["Complete", "Duplicate", "Duplicate", "Complete", "Complete", "Complete", "Complete"]],
  ["Any", ["Complete", "Duplicate", "Duplicate", "Complete", "Duplicate", "Complete", "Complete"]],
  ["Allow", Array(7).fill("Complete")],
])("Duplicates=%s, for A, A, A, B, A and twice a file with a failed row", async (duplicates, expected) => {
  const contents = ["A", "A", "A", "B", "A", "far too long", "far too long"];
  const { Items } = await watch(dropped(Object.fromEntries(contents.map((value, n) => [`${n}.csv`, file(value)]))), {
    duplicates,
  });
  expect(Items.map((report) => report.Status)).toEqual(expected);
});

test("DoneFile and Depth choose what is taken, and hidden folders are left", async () => {
  const folder = folderWith({
    "a.csv": file("a"),
    "a.csv.done": "",
    "b.csv": file("b"),
    "in/c.csv": file("c"),
    "in/c.done": "",
    "in/deep/d.csv": file("d"),
    "in/deep/d.done": "",
    ".x/e.csv": file("e"),
    ".x/e.done": "",
  });
  await watch(folder, { doneFile: "{Name}.done", depth: 1 });
  expect([(await values()).sort(), existsSync(join(folder, "a.csv.done")), existsSync(join(folder, "b.csv"))]).toEqual([
    ["a", "c"],
    false,
    true,
  ]);
});

test("a template writes its report and failed rows back for the partner", async () => {
  const out = folderWith();
  await saveEntry(db.engine, "FileObject", "Partner", { Type: "Local", Root: out });
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Items&ReportTo=Partner/Reports");
  const [{ ImportFileID: id }] = (await watch(folderWith({ "a.csv": file("ok", "far too long") }))).Items;
  expect(JSON.parse(readFileSync(join(out, `Reports/a.${id}.report.json`), "utf8"))).toMatchObject({
    Status: "Complete",
    Failed: 1,
  });
  expect(readFileSync(join(out, `Reports/a.${id}.failed.csv`), "utf8")).toMatch(/RowgateError\r?\nfar too long,3,/);
  await expect(watch(join(out, "Reports"))).rejects.toThrow(/reports would go into a folder that is being watched/);
  await db.call("ImportFile/Prune?KeepDays=0");
  await expect(db.call(`ImportFile/WriteBack?ID=${id}`)).rejects.toThrow(/pruned/);
});

test("what would fail for every file is refused before any is taken", async () => {
  const folder = folderWith({ "in/a.csv": file("a") });
  await saveEntry(db.engine, "FileObject", "In", { Url: `file://${folder}/in` });
  await expect(watch("In", { template: {} })).rejects.toThrow(/no Allow/);
  await expect(watch("In", { template: "Nope" })).rejects.toThrow(/No template/);
  await expect(watch("In", { path: "/../" })).rejects.toThrow(/"\.\."/);
  await expect(watch("In", { moveTo: "In/done", depth: 1 })).rejects.toThrow(/being watched/);
  await expect(watch("Inn")).rejects.toMatchObject({ hint: 'Did you mean "In"?' });
  await expect(db.call(`ImportFile/Queue/Watch?FileObject=${folder}&Template=Items`)).rejects.toThrow(
    /Only a stored FileObject/,
  );
  const remote = db.engine.answer(
    parseRequest(`FileObject/List?FileObject=${folder}`),
    { principal: { name: "admin" } },
    ({ reply }) => toData(reply),
  );
  await expect(remote).rejects.toThrow(/Only a stored FileObject/);
  expect(readdirSync(join(folder, "in"))).toEqual(["a.csv"]);
});

test("rowgate watch goes on until it is stopped", async () => {
  const folder = folderWith({ "a.csv": file("a") });
  const template = join(folderWith({ "t.yaml": "Class: Item" }), "t.yaml");
  const command = startRowgate(
    ["watch", folder, "--template", template, "--settle", "0.1", "--interval", "0.1", "--json"],
    { database: db.url },
  );
  await until(() => command.seen.stdout.includes("a.csv"));
  writeFileSync(join(folder, "b.csv"), file("b"));
  await until(() => command.seen.stdout.includes("b.csv"));
  command.child.kill("SIGINT");
  expect([(await command.done).code, await values()]).toEqual([0, ["a", "b"]]);
});

describe("archives", () => {
  async function zipOf(members, options = {}) {
    const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, ...options });
    for (const [name, text] of Object.entries(members)) await zip.add(name, new TextReader(text));
    return zip.close();
  }

  test("each member is an ImportFile linked to its archive, and a broken one fails alone", async () => {
    const report = await db.import(
      "x.zip",
      await zipOf({ "1.csv": file("a"), "2.csv": 'v\n"', "3.csv": file("b", "c") }),
      { class: "Item" },
    );
    expect(report).toMatchObject({
      Status: "Error",
      Created: 3,
      Members: [{ Created: 1 }, { Status: "Error" }, { Created: 2 }],
    });
    expect(await db.items(`ImportFile/Search?ArchiveID=${report.ImportFileID}`)).toHaveLength(3);
    for (const operation of ["FailedRows", "Retry"])
      await expect(db.call(`ImportFile/${operation}?ID=${report.ImportFileID}`)).rejects.toThrow(/is an archive/);
    expect(counts(await db.import("item.csv.gz", gzipSync(file("d"))))).toEqual({ Created: 1 });
  });

  test("a file that a plug-in's format knows is not taken for an archive", async () => {
    const packed = {
      name: "packed",
      detect: (_head, fileName) => fileName.endsWith(".packed"),
      async *read(source) {
        const value = String(gunzipSync(await source.read(0, source.size)));
        yield { table: { columns: ["v"] }, rows: [{ line: 1, cells: [value] }] };
      },
    };
    const engine = await db.otherEngine({ plugins: [packed] });
    await engine.import({ name: "item.packed", content: gzipSync("whole") });
    expect(await values()).toEqual(["whole"]);
  });

  test("a watch reports each member once", async () => {
    const reply = await watch(dropped({ "a.zip": await zipOf({ "1.csv": file("1") }), "b.csv": file("2") }));
    expect(namesOf(reply)).toEqual(["1.csv Complete", "b.csv Complete"]);
  });

  test("members take the archive's place in the order, and a repeated archive is a Duplicate", async () => {
    const zip = await zipOf({ "1.csv": file("1"), "2.csv": file("2") });
    await watch(dropped({ "a.zip": zip, "again.zip": zip, "b.csv": file("3") }), { async: true });
    await db.engine.work({ untilIdle: true });
    expect(await values()).toEqual(["1", "2", "3"]);
  });

  test("a password comes from the call or from the template's Credential, and is not stored", async () => {
    const zip = await zipOf({ "item.csv": file("a") }, { password: "open sesame" });
    expect((await db.import("x.zip", zip)).Error).toMatch(/password/);
    await saveEntry(db.engine, "Credential", "Zip", { Password: "open sesame" });
    for (const options of [{ password: "open sesame" }, { template: { Credential: "Zip" } }])
      expect(counts(await db.import("x.zip", zip, options))).toEqual({ Created: 1 });
    expect(JSON.stringify(await db.sql("select * from rowgate.import_file"))).not.toContain("sesame");
  });
});

test("a watch that waits for another of the same folder stops when it is told to", async () => {
  const folder = dropped({ "a.csv": file("a") });
  let letGo;
  const busy = await observed((name, _path, proceed) =>
    name === "list" && !letGo
      ? (async function* () {
          await new Promise((resolve) => {
            letGo = resolve;
          });
          yield* proceed();
        })()
      : proceed(),
  );
  const first = watch(folder, {}, busy);
  await until(() => letGo);
  onTestFinished(() => letGo());

  const stopping = new AbortController();
  const second = watch(folder, { signal: stopping.signal });
  await until(
    async () =>
      (await db.sql("select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'"))
        .length > 0,
  );
  stopping.abort();
  await expect(second).rejects.toMatchObject({ code: "interrupted" });

  letGo();
  expect(namesOf(await first)).toEqual(["a.csv Complete"]);
  expect(namesOf(await watch(folder))).toEqual([]);
}, 15_000);
