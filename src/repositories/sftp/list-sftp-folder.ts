import { constants } from "node:fs";
import { posix } from "node:path";
import type { FileEntryWithStats, Stats } from "ssh2";
import type { FileEntry } from "../repository.js";
import { isAddressable, repositoryPath } from "../repository-path.js";
import { ignoreRefusal, statuses } from "./sftp-errors.js";
import type { SftpTree } from "./sftp-tree.js";

/** Yields the files and folders at `place`, which the repository knows as `folder`, as the server sends them. */
export async function* listSftpFolder(
  tree: SftpTree,
  folder: string,
  place: string,
  signal: AbortSignal,
): AsyncIterable<FileEntry> {
  const { session } = tree;
  const describe = async ({ filename, attrs }: FileEntryWithStats) => {
    if (!isAddressable(filename)) return undefined;
    const child = posix.join(place, filename);
    // Every attribute is optional in a listing.
    const isComplete = attrs.mode !== undefined && attrs.size !== undefined;
    const stats = isComplete ? attrs : await tree.inspect(child, signal).catch(ignoreRefusal());
    return entryOf(
      `${folder}/${filename}`,
      stats?.isSymbolicLink() ? (await tree.follow(child, signal))?.stats : stats,
    );
  };
  const handle = await session.open((channel, done) => channel.opendir(place, done), signal);
  try {
    for (;;) {
      const page = await session
        .ask<FileEntryWithStats[]>((channel, done) => channel.readdir(handle, done), signal)
        .catch(ignoreRefusal(statuses.endOfFile));
      if (!page) return;
      yield* (await Promise.all(page.map(describe))).filter((entry) => entry !== undefined);
    }
  } finally {
    session.release(handle);
  }
}

/** Nothing for a pipe, a device or a link. What has no stated type is taken for a file. */
export function entryOf(path: string, stats: Stats | undefined): FileEntry | undefined {
  if (!stats) return undefined;
  const isFile = stats.isFile() || (stats.mode & constants.S_IFMT) === 0;
  if (!isFile && !stats.isDirectory()) return undefined;
  return {
    path: repositoryPath(path),
    kind: isFile ? "file" : "folder",
    size: isFile ? (stats.size ?? 0) : 0,
    modified: stats.mtime === undefined ? undefined : stats.mtime * 1000,
  };
}
