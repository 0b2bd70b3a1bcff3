import { rm, writeFile } from "node:fs/promises";
import { withHomeLock } from "./home-lock.js";
import { holdMembership, type Membership } from "./membership.js";
import type { Notify } from "./patience.js";
import { clearAfterKill, findPostmaster, stopPostmaster } from "./postmaster.js";
import { type Departure, stopIfUnused } from "./seat.js";
import { explainingFailures } from "./server-failure.js";
import { removeServerFolders } from "./server-folders.js";
import { findOrRecordServer, findServer } from "./server-record.js";

export type { Membership } from "./membership.js";

/**
 * Becomes a user of the server of `home`, an absolute path that need not exist, creating and starting it if needed.
 * Until `leave`, the server is started again if it dies, and this process does not end by itself.
 */
export function joinEmbeddedServer(home: string, notify: Notify): Promise<Membership> {
  return explainingFailures(home, async () => holdMembership(await findOrRecordServer(home), notify));
}

/** Starts the server if needed and keeps it running, with or without users, until it is stopped. Returns its URL. */
export function keepEmbeddedServerRunning(home: string, notify: Notify): Promise<string> {
  return explainingFailures(home, async () => {
    const server = await findOrRecordServer(home);
    const membership = await holdMembership(server, notify);
    try {
      await writeFile(server.keepRunningFile, "", { mode: 0o600 });
    } finally {
      await membership.leave();
    }
    return server.url;
  });
}

/** Ends `keepEmbeddedServerRunning`. A server that is "in use" stops when its last user leaves. */
export function stopEmbeddedServer(home: string): Promise<Departure> {
  return explainingFailures(home, async () => {
    const server = await findServer(home);
    if (!server) return "not running";
    await rm(server.keepRunningFile, { force: true });
    return stopIfUnused(server);
  });
}

/** Undefined where `home` has no server. Writes nothing and starts nothing. */
export function describeEmbeddedServer(
  home: string,
): Promise<{ url: string; running: boolean; dataFolder: string } | undefined> {
  return explainingFailures(home, async () => {
    const server = await findServer(home);
    if (!server) return undefined;
    return { url: server.url, running: (await findPostmaster(server)) !== undefined, dataFolder: server.dataFolder };
  });
}

/** Stops the server, even if it has users, and deletes its data wherever that is. Other files in `home` stay. */
export function removeEmbeddedServer(home: string): Promise<void> {
  return explainingFailures(home, async () => {
    if (!(await findServer(home))) return;
    await withHomeLock(home, async () => {
      const server = await findServer(home);
      if (!server) return;
      const postmaster = await findPostmaster(server);
      if (postmaster) await stopPostmaster(server, postmaster.pid);
      await clearAfterKill(server);
      await removeServerFolders(server);
      // The record goes last: it is the only pointer to data outside the home.
      for (const file of [server.keepRunningFile, server.logFile, server.recordFile]) await rm(file, { force: true });
    });
  });
}
