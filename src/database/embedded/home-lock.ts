import { randomBytes } from "node:crypto";
import { mkdir, readdir, rename, rm, rmdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { liveProcess } from "./live-process.js";
import { Patience } from "./patience.js";
import { hasCode, unlessMissing } from "./server-failure.js";
import { homeFiles, onWindows, shortHash } from "./server-layout.js";

/**
 * Runs `action` while no other command creates, starts or removes the server of `home`, which must exist.
 *
 * Node has no flock, so the lock is a folder holding one file named for its holder. It is taken by a rename, which
 * fails on a folder that is not empty. It is taken from a dead holder by deleting that holder's file, by name, so a
 * slow command can never break the lock of a successor.
 */
export async function withHomeLock<T>(home: string, action: () => Promise<T>): Promise<T> {
  const { lockFolder, logFile } = homeFiles(home);
  const holder = `${await processTag(process.pid)}-${randomBytes(4).toString("hex")}`;
  const patience = new Patience("another command to start the embedded database", logFile);
  while (!((await isFree(lockFolder)) && (await take(lockFolder, holder)))) await patience.pause();
  try {
    return await action();
  } finally {
    await release(lockFolder, holder);
  }
}

async function processTag(pid: number): Promise<string | undefined> {
  const live = await liveProcess(pid);
  return live && `${pid}-${shortHash(live.birth)}`;
}

async function isFree(lockFolder: string): Promise<boolean> {
  for (const holder of (await unlessMissing(readdir(lockFolder))) ?? []) {
    const tag = await processTag(Number.parseInt(holder, 10));
    if (tag && holder.startsWith(tag)) return false;
    await release(lockFolder, holder);
  }
  // Windows cannot rename onto a folder, even an empty one.
  await removeIfEmpty(lockFolder);
  return true;
}

async function take(lockFolder: string, holder: string): Promise<boolean> {
  const draft = `${lockFolder}-${holder}`;
  await mkdir(draft, { mode: 0o700 });
  try {
    await writeFile(path.join(draft, holder), "");
    await rename(draft, lockFolder);
    return true;
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    if (hasCode(error, "ENOTEMPTY", "EEXIST") || (onWindows && hasCode(error, "EPERM"))) return false;
    throw error;
  }
}

async function release(lockFolder: string, holder: string): Promise<void> {
  await rm(path.join(lockFolder, holder), { force: true });
  await removeIfEmpty(lockFolder);
}

async function removeIfEmpty(folder: string): Promise<void> {
  try {
    await rmdir(folder);
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTEMPTY", "EEXIST")) throw error;
  }
}
