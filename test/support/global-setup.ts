import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { joinEmbeddedServer, removeEmbeddedServer } from "../../src/database/embedded/embedded-server.js";
import { createEngine } from "../../src/index.js";
import { runOnServer, urlOfDatabase } from "./server.js";

/** One real server for the whole run, with a migrated database that each test file clones. */
export default async function setUp(project) {
  const home = await mkdtemp(join(tmpdir(), "rowgate-test-"));
  const own = process.env.ROWGATE_TEST_SERVER;
  const server = own ? { url: own, leave: async () => {} } : await joinEmbeddedServer(home, () => {});
  const template = `rowgate_test_${process.pid}`;
  await runOnServer(server.url, `create database ${template}`);
  await (await createEngine({ database: urlOfDatabase(server.url, template) })).close();
  project.provide("server", { url: server.url, template });
  return async () => {
    await runOnServer(server.url, `drop database ${template}`);
    await server.leave();
    await removeEmbeddedServer(home);
    await rm(home, { recursive: true, force: true });
  };
}
