import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Database } from "../../src/database/database.js";
import { databaseType } from "../../src/repositories/database/database-type.js";
import { describeRepositoryContract } from "../repositories/contract.js";
import { createDatabase } from "../support/database.js";
import { describeWatchContract } from "./watch-contract.js";

describeWatchContract("a local folder", async () => {
  const Root = mkdtempSync(join(tmpdir(), "rowgate-watch-"));
  return { settings: { Type: "Local", Root }, stop: () => rmSync(Root, { recursive: true }) };
});

describeWatchContract("the Database repository", async () => ({
  settings: { Type: "Database", Root: "/partner" },
  stop() {},
}));

describeRepositoryContract(
  "Database",
  async () => {
    const { url, drop } = await createDatabase();
    const repository = await databaseType(() => new Database(url, 4)).open({ Root: "/root" }, undefined);
    return { repository, stop: drop };
  },
  { hasRealFolders: false },
);
