import { RowgateError } from "../../errors.js";
import { missing, refused } from "../repository-errors.js";

const refusals: Record<string, string> = {
  EACCES: "permission was denied",
  EPERM: "permission was denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EISDIR: "it is a folder",
  EEXIST: "a file stands where a folder is needed",
  ENOTEMPTY: "it is a folder",
  ENAMETOOLONG: "the name is too long",
  ENXIO: "it is not an ordinary file",
  ELOOP: "it is a link that leads nowhere",
  EXDEV: "it cannot be moved to another disk",
  EINVAL: "the disk does not allow it",
};

function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error && "code" in error ? String(error.code) : undefined;
}

export function isMissing(error: unknown): boolean {
  return systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR";
}

/** For `catch`: nothing there is no error. */
export function ignoreMissing(error: unknown): undefined {
  if (!isMissing(error)) throw error;
}

/** A file system's error as a repository's. Any other is returned as it is. */
export function explainLocalError(error: unknown, kind: "file" | "folder", location: string): unknown {
  const code = systemCode(error);
  if (code === undefined) return error;
  if (isMissing(error)) return missing(kind, location);
  const reason = refusals[code];
  if (reason) return refused(location, reason, error);
  return new RowgateError("repository_unavailable", {
    message: `${location} could not be reached (${code}).`,
    hint: "Check the disk or network share, and try again.",
    cause: error,
  });
}
