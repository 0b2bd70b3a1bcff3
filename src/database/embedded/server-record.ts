import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { chmod, mkdir, readdir, readFile, realpath, rename, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import path from "node:path";
import { withHomeLock } from "./home-lock.js";
import { canReach, runningAsRoot, unprivilegedAccount } from "./server-account.js";
import { serverFailure, unlessMissing } from "./server-failure.js";
import { homeFiles, onWindows, type ServerLayout, type ServerRecord, serverLayout } from "./server-layout.js";

/** The server recorded in `home`, if there is one. Writes nothing. */
export async function findServer(home: string): Promise<ServerLayout | undefined> {
  const { recordFile } = homeFiles(home);
  const text = await unlessMissing(readFile(recordFile, "utf8"));
  if (text === undefined) return undefined;
  const record = parseRecord(text);
  if (!record) {
    throw serverFailure(
      `${recordFile}, which holds the embedded database's password, is damaged.`,
      "Restore it from a backup, or set ROWGATE_HOME to a new folder to start with an empty database.",
    );
  }
  return serverLayout(await realpath(home), record);
}

/** The server recorded in `home`, recording a new one where there is none. Its data is made at the first start. */
export async function findOrRecordServer(home: string): Promise<ServerLayout> {
  const found = await findServer(home);
  if (found) return found;
  await createHome(home);
  return withHomeLock(home, async () => (await findServer(home)) ?? recordServer(await realpath(home)));
}

async function createHome(home: string): Promise<void> {
  await mkdir(path.dirname(home), { recursive: true });
  const created = await mkdir(home, { recursive: true, mode: 0o700 });
  // Root's server runs as another account, which must pass through but need not list.
  if (created && runningAsRoot()) await chmod(home, 0o711);
  // A folder that already holds other things may be one that the user wants in git.
  if (created || (await readdir(home)).length === 0) await writeFile(path.join(home, ".gitignore"), "*\n");
}

async function recordServer(home: string): Promise<ServerLayout> {
  const record: ServerRecord = {
    id: randomBytes(8).toString("hex"),
    password: randomBytes(24).toString("hex"),
    port: onWindows ? await freePort() : 5432,
    relocated: runningAsRoot() && !(await canReach(await unprivilegedAccount(), home)),
  };
  const { dataFolder, recordFile } = serverLayout(home, { ...record, relocated: false });
  if (existsSync(dataFolder)) {
    throw serverFailure(
      `${dataFolder} holds a database, but ${recordFile}, which holds its password, is missing.`,
      "Restore that file from a backup, or move the data folder away to start with an empty database.",
    );
  }
  const draft = `${recordFile}.new`;
  await writeFile(draft, `${JSON.stringify(record, null, 2)}\n`, { mode: 0o600, flush: true });
  await rename(draft, recordFile);
  return serverLayout(home, record);
}

function parseRecord(text: string): ServerRecord | undefined {
  try {
    const { id, password, port, relocated } = JSON.parse(text);
    // The id becomes part of a path that root deletes, and the password part of a URL.
    const sound = isHex(id) && isHex(password) && Number.isInteger(port) && typeof relocated === "boolean";
    return sound ? { id, password, port, relocated } : undefined;
  } catch {
    return undefined;
  }
}

function isHex(value: unknown): value is string {
  return typeof value === "string" && /^[0-9a-f]{16,}$/.test(value);
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), "close");
  return port;
}
