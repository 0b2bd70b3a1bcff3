import { posix } from "node:path";
import { folderEntry } from "../folder-entry.js";
import type { FileEntry } from "../repository.js";
import { isAddressable } from "../repository-path.js";
import type { FtpConnection } from "./ftp-connection.js";
import { decodeName } from "./ftp-names.js";
import { parseFtpTime } from "./parse-listing.js";
import { type FoundName, readFolder } from "./read-folder.js";

/** The files and folders in the current folder, which is `folder` in the repository and `serverFolder` on the server. */
export async function listFolderNames(
  connection: FtpConnection,
  folder: string,
  serverFolder: string,
): Promise<FoundName[]> {
  const byName = new Map<string, FoundName>();
  for (const listed of await readFolder(connection)) {
    const name = decodeName(listed.spelling, connection.server.settings.Encoding);
    if (listed.kind === "other" || !isAddressable(name)) continue;
    // Of two spellings of one name UTF-8 wins, as it does in `findName`.
    if (byName.has(name) && name === listed.spelling) continue;
    byName.set(name, {
      ...listed,
      path: posix.join(folder, name),
      serverPath: posix.join(serverFolder, listed.spelling),
    });
  }
  return [...byName.values()];
}

export function lacksTime({ kind, modified }: FoundName): boolean {
  return kind === "file" && modified === undefined;
}

/** LIST gives a minute at best, in an unknown zone, so the time is asked for by itself. */
export async function withTimes(connection: FtpConnection, names: readonly FoundName[]): Promise<FileEntry[]> {
  const entries: FileEntry[] = [];
  for (const found of names) {
    const reply = lacksTime(found) ? await connection.ask(`MDTM ${found.serverPath}`) : undefined;
    entries.push(toEntry(reply ? { ...found, modified: parseFtpTime(reply.message.slice(4)) } : found));
  }
  return entries;
}

/** Servers disagree with themselves about the size and time of a folder, so it has neither. */
export function toEntry({ path, kind, size, modified }: FoundName): FileEntry {
  return kind === "file" ? { path, kind, size, modified } : folderEntry(path);
}
