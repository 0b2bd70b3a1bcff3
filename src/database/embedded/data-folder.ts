import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { open, readdir, readFile, rename, rm } from "node:fs/promises";
import { totalmem } from "node:os";
import path from "node:path";
import { type Binaries, programPath } from "./binaries.js";
import type { Notify } from "./patience.js";
import { type Account, runProgram } from "./run-program.js";
import { lastLines, serverFailure, unlessMissing, useOwnDatabase } from "./server-failure.js";
import { onWindows, roleName, type ServerLayout } from "./server-layout.js";

/** Written to postgresql.conf, where the user can change them. fsync and synchronous_commit stay on. */
const initialSettings = {
  timezone: "UTC",
  log_timezone: "UTC",
  max_connections: "200",
  shared_buffers: `${bufferMegabytes()}MB`,
  work_mem: "32MB",
  maintenance_work_mem: "256MB",
  temp_buffers: "64MB",
  max_wal_size: "4GB",
  checkpoint_timeout: "15min",
  random_page_cost: "1.1",
  // A container's /dev/shm is 64 MB, and segments there outlive a killed server.
  ...(onWindows ? {} : { dynamic_shared_memory_type: "mmap" }),
  // Refused rows are routine, and logging each would copy their values into a file that nothing trims.
  log_min_messages: "log",
  log_min_error_statement: "panic",
  log_checkpoints: "off",
};

/** An eighth of memory, up to what the indexes of ten million rows need. It is taken only as it is used. */
function bufferMegabytes(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(1024, Math.max(256, Math.floor(memory / 8 / 2 ** 20)));
}

const draftPrefix = "initdb-";

/** Creates the data folder, whole or not at all, or checks that `binaries` can use it. Needs the home's lock. */
export async function prepareDataFolder(
  server: ServerLayout,
  binaries: Binaries,
  account: Account | undefined,
  notify: Notify,
): Promise<void> {
  await removeDrafts(server);
  if (existsSync(server.dataFolder)) return checkMajorVersion(server, binaries);
  notify(
    server.relocated
      ? `Creating the embedded database in ${server.dataFolder}, as PostgreSQL does not run as root and other accounts cannot reach ${server.home}.`
      : `Creating the embedded database in ${server.dataFolder}.`,
  );
  // A new name each time: the initdb of a killed command may still be at work on its own draft.
  const draft = path.join(server.serverFolder, `${draftPrefix}${randomBytes(4).toString("hex")}`);
  try {
    await runInitdb(draft, server.password, binaries, account);
    await rename(draft, server.dataFolder);
  } finally {
    await removeDrafts(server);
  }
}

async function runInitdb(folder: string, password: string, binaries: Binaries, account: Account | undefined) {
  const passwordFile = `${folder}.password`;
  const file = await open(passwordFile, "wx", 0o600);
  try {
    await file.writeFile(password);
    if (account) await file.chown(account.uid, account.gid);
  } finally {
    await file.close();
  }
  const parameters = [
    `--pgdata=${folder}`,
    `--username=${roleName}`,
    `--pwfile=${passwordFile}`,
    "--auth=scram-sha-256",
    "--encoding=UTF8",
    // The built-in locale knows Unicode case, and sorts alike on every system and after every upgrade of one.
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--no-instructions",
    ...Object.entries(initialSettings).map(([name, value]) => `--set=${name}=${value}`),
  ];
  const { succeeded, output } = await runProgram(programPath(binaries, "initdb"), parameters, account);
  if (succeeded) return;
  throw serverFailure(
    `The embedded database could not be created in ${path.dirname(folder)}:\n${lastLines(output)}`,
    `Put that right and try again, set ROWGATE_HOME to a folder on another disk, or ${useOwnDatabase}.`,
  );
}

/** A draft that is still being written may resist, and goes at a later start. */
async function removeDrafts({ serverFolder }: ServerLayout): Promise<void> {
  for (const name of await readdir(serverFolder)) {
    if (!name.startsWith(draftPrefix)) continue;
    await rm(path.join(serverFolder, name), { recursive: true, force: true }).catch(() => undefined);
  }
}

async function checkMajorVersion({ dataFolder }: ServerLayout, binaries: Binaries): Promise<void> {
  const found = (await unlessMissing(readFile(path.join(dataFolder, "PG_VERSION"), "utf8")))?.trim();
  const [expected] = binaries.version.split(".");
  if (!found || found === expected) return;
  throw serverFailure(
    `${dataFolder} was made by PostgreSQL ${found}, and this Rowgate embeds PostgreSQL ${expected}. Nothing was changed.`,
    "Dump it with pg_dump while the Rowgate that made it is running, and restore the dump into a new ROWGATE_HOME.",
  );
}
