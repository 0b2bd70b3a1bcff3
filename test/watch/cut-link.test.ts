import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startCuttingProxy } from "../repositories/cutting-proxy.js";
import { startSftpServer } from "../repositories/sftp-server.js";
import { saveEntry } from "../support/configuration.js";
import { lines, useDatabase } from "../support/database.js";
import { testSecret } from "./watch-contract.js";

const db = useDatabase({ secret: testSecret });

test("a link that is cut at any request of a pick-up loses nothing and repeats nothing", async () => {
  const server = await startSftpServer();
  onTestFinished(server.stop);
  const proxy = await startCuttingProxy(server.port);
  onTestFinished(proxy.stop);
  await saveEntry(db.engine, "FileObject", "Partner", { ...server.settings, Type: "Sftp", Port: proxy.port });
  // Rows have no key, so a file that was imported twice would show.
  await db.sql("create table item (id serial primary key, v int)");
  await db.call("ImportFileTemplate/Save?ImportFileTemplate=Items&Class=Item");
  const watch = () => db.call("ImportFile/Watch?FileObject=Partner&Template=Items&Settle=0&Async=false");

  const sent = [];
  // No request is shorter than this step. The sweep ends with the first pick-up that was over before its cut.
  for (let bytes = 1000; ; bytes += 48) {
    sent.push(bytes);
    writeFileSync(join(server.folder, `${bytes}.csv`), lines("v", String(bytes)));
    const cutsBefore = proxy.cuts;
    proxy.cutAfter(bytes, "up");
    const error = await watch().then(
      () => undefined,
      (thrown) => thrown,
    );
    if (proxy.cuts === cutsBefore) break;
    expect(error?.code ?? "repository_unavailable").toBe("repository_unavailable");
    await watch();
    expect(readdirSync(server.folder)).toEqual([]);
  }
  expect(sent.length).toBeGreaterThan(10);
  expect(await db.column("select v from item order by id")).toEqual(sent.map(String));
}, 120_000);
