import { chmod, lchown, lstat, mkdir, readdir, rm, stat } from "node:fs/promises";
import path from "node:path";
import type { Account } from "./run-program.js";
import { canReach } from "./server-account.js";
import { serverFailure, unlessMissing, useOwnDatabase } from "./server-failure.js";
import { type ServerLayout, systemFolder } from "./server-layout.js";

/** PostgreSQL cuts paths at 1,024 bytes, and needs room for its own file names. */
const longestServerFolder = 900;

/** Makes the folders for the data and the socket, private to the account that runs the server. */
export async function prepareServerFolders(server: ServerLayout, account: Account | undefined): Promise<void> {
  if (Buffer.byteLength(server.serverFolder) > longestServerFolder) {
    throw serverFailure(
      `The path ${server.serverFolder} is too long for PostgreSQL (over ${longestServerFolder} bytes).`,
      "Set ROWGATE_HOME to a shorter path.",
    );
  }
  if (server.relocated) await createSystemFolder();
  await mkdir(server.serverFolder, { recursive: true, mode: 0o700 });
  if (account) await handOverServerFolder(server, account);
  if (!server.socket) return;
  // Copying a home can lose its modes, and PostgreSQL refuses a data folder that others can read.
  await chmod(server.serverFolder, 0o700);
  if ((await unlessMissing(lstat(server.dataFolder)))?.isDirectory()) await chmod(server.dataFolder, 0o700);
  await mkdir(server.socket.folder, { recursive: true, mode: 0o700 });
  await checkSocketFolder(server);
  if (account) await lchown(server.socket.folder, account.uid, account.gid);
}

export async function createSystemFolder(): Promise<void> {
  if (await mkdir(systemFolder, { recursive: true })) await chmod(systemFolder, 0o755);
}

/** Anyone can make a folder in /tmp, and whoever controls the socket's folder could pose as the server. */
export async function checkSocketFolder(server: ServerLayout): Promise<void> {
  const folder = separateSocketFolder(server);
  const found = folder && (await unlessMissing(lstat(folder)));
  if (!found) return;
  const owners = [process.geteuid?.(), (await unlessMissing(stat(server.serverFolder)))?.uid];
  if (found.isDirectory() && owners.includes(found.uid) && (found.mode & 0o077) === 0) return;
  throw serverFailure(
    `${folder}, where the embedded database keeps its socket, is not a private folder of yours.`,
    "Delete it, or move ROWGATE_HOME to a shorter path, where the socket fits inside it.",
  );
}

export async function removeServerFolders(server: ServerLayout): Promise<void> {
  for (const folder of [separateSocketFolder(server), server.serverFolder]) {
    if (folder) await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

function separateSocketFolder({ socket, serverFolder }: ServerLayout): string | undefined {
  return socket?.folder === serverFolder ? undefined : socket?.folder;
}

async function handOverServerFolder({ serverFolder }: ServerLayout, account: Account): Promise<void> {
  // Root owns a folder that is new, or that root restored from a backup.
  if ((await lstat(serverFolder)).uid === 0) await changeOwner(serverFolder, account);
  if (await canReach(account, path.dirname(serverFolder))) return;
  throw serverFailure(
    `PostgreSQL does not run as root, and the account that runs it (uid ${account.uid}) cannot reach ${serverFolder}.`,
    `Move the folder that holds it to a place that the account can enter and set ROWGATE_HOME, or ${useOwnDatabase}.`,
  );
}

/** The top goes last, so that a hand-over that was interrupted is done again. */
async function changeOwner(entry: string, account: Account): Promise<void> {
  if ((await lstat(entry)).isDirectory()) {
    for (const name of await readdir(entry)) await changeOwner(path.join(entry, name), account);
  }
  await lchown(entry, account.uid, account.gid);
}
