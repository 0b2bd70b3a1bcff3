import { posix } from "node:path";
import ssh2, { type Attributes, type FileEntry as SftpEntry } from "ssh2";
import { RowgateError } from "../errors.js";
import { HookRefusal } from "../plugins/file-hooks.js";
import type { FileEntry } from "../repositories/repository.js";
import { OverLimit } from "./account-tree.js";
import { BadUpload } from "./incoming-file.js";

export const statusCodes = ssh2.utils.sftp.STATUS_CODE;

export function attributesOf({ kind, size, modified = Date.now() }: FileEntry): Attributes {
  const seconds = Math.floor(modified / 1000);
  return { mode: kind === "folder" ? 0o040755 : 0o100644, uid: 0, gid: 0, size, atime: seconds, mtime: seconds };
}

/** Many clients read the listing from the `ls -l` line. */
export function listingOf(entry: FileEntry): SftpEntry {
  const filename = posix.basename(entry.path);
  const [, month, day, , time = ""] = new Date(entry.modified ?? Date.now())
    .toUTCString()
    .replace(/(\d\d) (\w+)/, "$2 $1")
    .split(" ");
  const mode = entry.kind === "folder" ? "drwxr-xr-x" : "-rw-r--r--";
  const longname = `${mode} 1 rowgate rowgate ${String(entry.size).padStart(10)} ${month} ${day} ${time.slice(0, 5)} ${filename}`;
  return { filename, longname, attrs: attributesOf(entry) };
}

/** A partner is told only what is about its own request. Other messages name paths and servers behind the mounts. */
export function statusOf(error: unknown): { code: number; message: string } {
  if (error instanceof HookRefusal) return { code: statusCodes.PERMISSION_DENIED, message: error.message };
  if (error instanceof OverLimit || error instanceof BadUpload)
    return { code: statusCodes.FAILURE, message: error.message };
  const code = error instanceof RowgateError ? error.code : undefined;
  if (code === "not_found") return { code: statusCodes.NO_SUCH_FILE, message: "No such file" };
  if (code === "repository_refused" || code === "not_allowed" || code === "bad_parameter")
    return { code: statusCodes.PERMISSION_DENIED, message: "Permission denied" };
  return { code: statusCodes.FAILURE, message: "The server could not do it. Try again later." };
}
