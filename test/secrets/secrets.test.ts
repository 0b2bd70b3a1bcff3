import { beforeEach, expect, test, vi } from "vitest";
import { readSettings } from "../../src/secrets/entry-secrets.js";
import { folderWith } from "../support/command.js";
import { saveEntry } from "../support/configuration.js";
import { counts, useDatabase } from "../support/database.js";
import { testSecret } from "../watch/watch-contract.js";

const db = useDatabase({ secret: testSecret });
const password = "hunter2 &<pass>";
const settingsOf = (key, engine = db.engine) =>
  engine.withContext(undefined, (context) => readSettings("FileObject", key, context));

/** Every row of every table of Rowgate's, and every stored file. */
async function everythingStored() {
  const tables = await db.column("select tablename from pg_tables where schemaname = 'rowgate'");
  const rows = await Promise.all(tables.map((table) => db.sql(`select * from rowgate.${table}`)));
  const files = await Promise.all(
    (await db.items("Attachment/Search")).map(({ AttachmentID }) => db.call(`Attachment/Download?ID=${AttachmentID}`)),
  );
  const decoded = files.join().replace(/[\w+/]{16,}=*/g, (text) => `${text} ${Buffer.from(text, "base64")}`);
  return JSON.stringify([rows, decoded, await db.items("ImportFileQueue/Search?DisplaySize=0")]);
}

beforeEach(async () => {
  vi.unstubAllEnvs();
  await db.sql("delete from rowgate.configuration_entry; delete from rowgate.master_key");
});

test("a secret is stored sealed, shown as asterisks, and kept when those are saved back", async () => {
  const saved = await saveEntry(db.engine, "FileObject", "A", {
    Url: `sftp://me:${encodeURIComponent(password)}@127.0.0.1/in`,
  });
  expect(saved.ConfigurationJson).toMatchObject({ Type: "Sftp", User: "me", Password: "********" });
  expect(saved).not.toHaveProperty("Secrets");
  await saveEntry(db.engine, "FileObject", "A", { ...saved.ConfigurationJson, User: "you" });
  expect(await settingsOf("A")).toMatchObject({ User: "you", Password: password });
  expect(await everythingStored()).not.toContain("hunter2");
});

test("a field can come from a Credential or from the environment, which needs no master key", async () => {
  const keyless = await db.otherEngine({ secret: undefined });
  const reference = (name) => `$\{${name}}`;
  await saveEntry(keyless, "Credential", "C", { User: "me", Password: reference("PARTNER_PASSWORD") });
  await saveEntry(keyless, "FileObject", "A", { Type: "Sftp", Host: "127.0.0.1", Credential: "C" });
  await expect(settingsOf("A", keyless)).rejects.toThrow(/PARTNER_PASSWORD, which is not set/);
  vi.stubEnv("PARTNER_PASSWORD", password);
  expect(await settingsOf("A", keyless)).toMatchObject({ User: "me", Password: password });
  await expect(saveEntry(keyless, "Credential", "D", { Password: password })).rejects.toThrow(
    /ROWGATE_SECRET is not set/,
  );
});

test("another master key is refused until the secrets are re-keyed", async () => {
  await saveEntry(db.engine, "FileObject", "A", { Type: "Sftp", Host: "127.0.0.1", User: "me", Password: password });
  const renewed = await db.otherEngine({ secret: "another secret, long enough" });
  await expect(settingsOf("A", renewed)).rejects.toThrow(/not the one/);
  vi.stubEnv("ROWGATE_OLD_SECRET", "not the old secret at all");
  await expect(renewed.call("ConfigurationEntry/Rekey")).rejects.toThrow(/Nothing was changed/);
  vi.stubEnv("ROWGATE_OLD_SECRET", testSecret);
  expect(await renewed.call("ConfigurationEntry/Rekey")).toEqual({ Rekeyed: 1 });
  expect((await settingsOf("A", renewed)).Password).toBe(password);
  await expect(settingsOf("A")).rejects.toThrow(/not the one/);
});

test("a package's secrets are not in its stored file or its audit rows", async () => {
  const item = (key, content) =>
    `<ConfigurationEntryItem ConfigurationType="FileObject" ConfigurationKey="${key}">${content}</ConfigurationEntryItem>`;
  const folder = folderWith({
    "b.yaml": "Type: Sftp\nHost: 127.0.0.1\nUser: me\nPassword: hunter2b",
    "Setup.P.xml": `<ImportCollection><!-- was hunter2old -->
      ${item("A", '<ConfigurationXml><FileObject Type="Sftp" Host="127.0.0.1" User="me" Password="hunter2 &amp;&lt;pass>"/></ConfigurationXml>')}
      ${item("B", '<ConfigurationJson File="b.yaml"/>')}</ImportCollection>`,
  });
  expect([counts(await db.engine.install(folder)), counts(await db.engine.install(folder))]).toEqual([
    { Created: 3 },
    { Unchanged: 3 },
  ]);
  expect([(await settingsOf("A")).Password, (await settingsOf("B")).Password]).toEqual([password, "hunter2b"]);
  expect(await everythingStored()).not.toContain("hunter2");
});

test("no error, queued call or run holds a secret", async () => {
  const content = (ConfigurationJson) => ({
    parameters: { ConfigurationType: "Credential", ConfigurationKey: "C", ConfigurationJson },
  });
  const errors = await Promise.all(
    [
      db.call("ConfigurationEntry/Save", content('{"Password": "hunter2')),
      db.call("ConfigurationEntry/Save", content('<C Password="hunter2 &bad"/>')),
      db.call("ConfigurationEntry/Queue/Save", content('{"Password": "hunter2"}')),
      db.call("FileObject/Test?FileObject=sftp://me:hunter2@127.0.0.1:1/"),
      db.call("FileObject/Queue/Test?FileObject=sftp://me:hunter2@127.0.0.1:1/"),
      db.engine.apply("ImportFile/Search", "ConfigurationEntry/Save?ConfigurationJson=Password: hunter2"),
    ].map((calling) =>
      calling.then(
        () => "no error",
        (error) => JSON.stringify(error),
      ),
    ),
  );
  expect(errors.filter((error) => !error.startsWith('{"Code"') || error.includes("hunter2"))).toEqual([]);
  expect(await everythingStored()).not.toContain("hunter2");
});
