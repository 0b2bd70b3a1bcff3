import { once } from "node:events";
import { readdirSync } from "node:fs";
import { promisify } from "node:util";
import ssh2 from "ssh2";
import { beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { folderWith } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { lines, useDatabase } from "../support/database.js";
import { eventually, openTransactions } from "../support/serve.js";
import { inboxForTest } from "./start-inbox.js";

const hooks = {
  beforeFile({ operation, path, account }) {
    if (operation === "write" && path.endsWith(".exe")) throw new Error("No programs, please");
    if (path === "/out/hello.txt") return { content: `Hello, ${account}` };
  },
  async afterFile({ read }) {
    for await (const piece of read?.() ?? [])
      if (Buffer.from(piece).includes("VIRUS")) throw new Error("It is infected");
  },
};
const db = useDatabase({ secret: "a secret that is long enough for the tests", plugins: [hooks] });
const keys = ssh2.utils.generateKeyPairSync("ecdsa", { bits: 256 });

beforeAll(async () => {
  await db.sql("create table part (part_id serial primary key, code text unique, size int)");
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Parts&Class=Part&Key=code");
});
beforeEach(async () => {
  await db.sql("truncate part, rowgate.import_file, rowgate.attachment restart identity cascade");
  await saveEntry(db.engine, "SftpAccount", "acme", { Password: "acme's", Template: "Parts", Quota: "1MB" });
  await saveEntry(db.engine, "SftpAccount", "zenith", { PublicKeys: keys.public, Template: "Parts" });
});

async function connect({ port }, credentials = { username: "acme", password: "acme's" }) {
  const client = new ssh2.Client();
  onTestFinished(() => void client.destroy());
  const closed = new Promise((_, reject) => client.on("error", reject).on("close", () => reject(new Error("Closed"))));
  closed.catch(() => {});
  await Promise.race([once(client.connect({ host: "127.0.0.1", port, ...credentials }), "ready"), closed]);
  const sftp = await promisify(client.sftp).call(client);
  const ask = (method, ...args) => promisify(sftp[method]).call(sftp, ...args);
  const put = async (path, content) => {
    const handle = await ask("open", path, "w");
    await ask("write", handle, Buffer.from(content), 0, Buffer.byteLength(content), 0).finally(() =>
      ask("close", handle),
    );
  };
  return {
    client,
    ask,
    put,
    names: async (folder) => (await ask("readdir", folder)).map(({ filename }) => filename).sort(),
  };
}
const runs = () => db.column("select import_file from rowgate.import_file order by import_file_id");
const file = lines("code,size", "a,1", "b,big");

test("an upload is an ImportFile when it is closed, and its report and failed rows appear in /out", async () => {
  const { put, ask, names } = await connect(await inboxForTest(db.engine));
  await put("in/parts.csv", file);
  expect([await runs(), await names("/in"), (await ask("stat", "/in/parts.csv")).size]).toEqual([
    ["parts.csv"],
    [],
    file.length,
  ]);
  await db.engine.work({ untilIdle: true });
  expect([await names("/"), await names("/out")]).toEqual([
    ["in", "out"],
    ["parts.1.failed.csv", "parts.1.report.json"],
  ]);
  expect(JSON.parse(await ask("readFile", "/out/parts.1.report.json"))).toMatchObject({
    Status: "Complete",
    Created: 1,
    Failed: 1,
  });
  expect(await db.call("ImportFile/Select?ID=1")).toMatchObject({
    CreatedBy: "acme",
    Origin: "inbox://acme/in/parts.csv",
  });
  for (const attempt of [
    () => put("/out/x.csv", file),
    () => put("/x.csv", file),
    () => ask("unlink", "/out/parts.1.report.json"),
  ])
    await expect(attempt()).rejects.toThrow("Permission denied");
});

test("a temporary name waits for its rename, and writes may come out of order", async () => {
  const { ask, names } = await connect(await inboxForTest(db.engine));
  const handle = await ask("open", "/in/parts.csv.filepart", "w");
  await ask("write", handle, Buffer.from(file), 5, file.length - 5, 5);
  await ask("write", handle, Buffer.from(file), 0, 5, 0);
  await ask("close", handle);
  expect([await runs(), await names("/in")]).toEqual([[], ["parts.csv.filepart"]]);
  await ask("rename", "/in/parts.csv.filepart", "/in/parts.csv");
  expect([await runs(), String(await db.call("Attachment/Download?ID=1"))]).toEqual([["parts.csv"], file]);
});

test("a dropped connection, a file with a hole, and one past the quota leave nothing", async () => {
  const inbox = await inboxForTest(db.engine);
  const { client, ask, put } = await connect(inbox);
  await expect(put("/in/large.csv", "x".repeat(1_100_000))).rejects.toThrow("quota of 1000000 bytes");
  const holed = await ask("open", "/in/holed.csv", "w");
  await ask("write", holed, Buffer.from(file), 0, 5, 10);
  await expect(ask("close", holed)).rejects.toThrow("before all of it had come");
  await ask("write", await ask("open", "/in/cut.csv", "w"), Buffer.from(file), 0, file.length, 0);
  client.destroy();
  await eventually(async () => expect(await openTransactions(db)).toBe(0));
  expect([await runs(), await db.column("select count(*) from rowgate.attachment")]).toEqual([[], ["0"]]);

  const again = await connect(inbox);
  await again.put("/in/waiting.csv", "x".repeat(600_000));
  await expect(again.put("/in/next.part", "x".repeat(600_000))).rejects.toThrow("quota");
});

test("one account cannot see or reach another's files, and none has a shell or forwarding", async () => {
  const inbox = await inboxForTest(db.engine);
  const [acme, zenith] = [await connect(inbox), await connect(inbox, { username: "zenith", privateKey: keys.private })];
  await acme.put("/in/secret.part", file);
  const [stored] = await db.column("select path from rowgate.attachment");
  expect([await zenith.names("/in"), await zenith.names("/in/../../..")]).toEqual([[], ["in", "out"]]);
  for (const path of ["/in/secret.part", stored, `/in/../../..${stored}`, `/in/..\\..\\..${stored}`]) {
    await expect(zenith.ask("readFile", path)).rejects.toThrow(/No such file|Permission denied/);
    await expect(zenith.ask("rename", path, "/in/mine.csv")).rejects.toThrow(/No such file|Permission denied/);
  }
  await expect(zenith.ask("symlink", "/", "/in/link")).rejects.toThrow(/unsupported/i);
  const { client } = acme;
  await expect(promisify(client.exec).call(client, "id")).rejects.toThrow("Unable to exec");
  await expect(promisify(client.shell).call(client, false)).rejects.toThrow("Unable to open shell");
  await expect(promisify(client.forwardOut).call(client, "127.0.0.1", 1, "127.0.0.1", inbox.port)).rejects.toThrow(
    "Channel open failure",
  );
});

test("five failed sign-ins block that address for that account, and host keys last", async () => {
  const inbox = await inboxForTest(db.engine);
  await expect(connect(inbox, { username: "acme", privateKey: keys.private })).rejects.toThrow(
    "authentication methods failed",
  );
  for (let count = 0; count < 5; count++)
    await expect(connect(inbox, { username: "acme", password: "guess" })).rejects.toThrow(
      "authentication methods failed",
    );
  await expect(connect(inbox)).rejects.toThrow();
  await connect(inbox, { username: "zenith", privateKey: keys.private });
  const restarted = await inboxForTest(db.engine);
  expect(restarted.fingerprints).toEqual(inbox.fingerprints);
  expect(JSON.stringify([inbox.logged, await db.items("ConfigurationEntry/Search")])).not.toMatch(
    /acme's|guess|PRIVATE KEY/,
  );
});

test("hooks refuse a file, before or after it has come, and supply content", async () => {
  const { put, ask } = await connect(await inboxForTest(db.engine));
  await expect(put("/in/run.exe", "x")).rejects.toThrow("No programs, please.");
  await expect(put("/in/parts.csv", `${file}VIRUS,1\n`)).rejects.toThrow("It is infected.");
  expect([await runs(), await db.column("select count(*) from rowgate.attachment")]).toEqual([[], ["0"]]);
  expect(String(await ask("readFile", "/out/hello.txt"))).toBe("Hello, acme");
});

test("an account can mount FileObjects, where a file appears only whole", async () => {
  const Root = folderWith({ "prices/list.csv": "price", "drop/.keep": "", "private.txt": "no" });
  await saveEntry(db.engine, "FileObject", "Disk", { Type: "Local", Root });
  const Mounts = {
    "/shared/prices": { FileObject: "Disk/prices", ReadOnly: true },
    "/drop": { FileObject: "Disk/drop" },
  };
  await saveEntry(db.engine, "SftpAccount", "acme", { Password: "acme's", Mounts });
  const { client, put, ask, names } = await connect(await inboxForTest(db.engine));
  expect([await names("/"), String(await ask("readFile", "/shared/prices/list.csv"))]).toEqual([
    ["drop", "shared"],
    "price",
  ]);
  await expect(ask("readFile", "/drop/../private.txt")).rejects.toThrow("No such file");
  await put("/drop/whole.txt", "all");
  await ask("write", await ask("open", "/drop/cut.txt", "w"), Buffer.from("half"), 0, 4, 0);
  client.destroy();
  await eventually(() => expect(readdirSync(`${Root}/drop`).sort()).toEqual([".keep", "whole.txt"]));
});

test("an account that could not work is refused when it is saved", async () => {
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Anything");
  const save = (fields) => saveEntry(db.engine, "SftpAccount", "bad", fields);
  await expect(save({ Template: "Parts" })).rejects.toThrow("Password: give it, or PublicKeys");
  await expect(save({ PublicKeys: "not a key", Template: "Parts" })).rejects.toThrow("is not a public key");
  await expect(save({ Password: "x", Template: "Anything" })).rejects.toThrow("has no Allow");
});

test("a file cannot be changed in part, and none is taken while its template is missing", async () => {
  const inbox = await inboxForTest(db.engine);
  const { ask, put } = await connect(inbox);
  await put("/in/a.part", file);
  await expect(ask("close", await ask("open", "/in/a.part", "r+"))).rejects.toThrow("not changed in part");
  expect(String(await ask("readFile", "/in/a.part"))).toBe(file);
  await db.sql(
    "update rowgate.import_file_template set import_file_template = 'Other' where import_file_template = 'Parts'",
  );
  for (const attempt of [() => put("/in/b.csv", file), () => ask("rename", "/in/a.part", "/in/a.csv")])
    await expect(attempt()).rejects.toThrow("Try again later");
  expect(inbox.logged.at(-1).error).toContain('"Parts"');
});
