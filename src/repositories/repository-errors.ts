import { RowgateError } from "../errors.js";
import type { FileEntry } from "./repository.js";

export function missing(
  kind: FileEntry["kind"],
  location: string,
  hint = "Check the path, and the FileObject's Root.",
): RowgateError {
  return new RowgateError("not_found", { message: `There is no ${kind} ${location}.`, hint });
}

export function refused(location: string, reason: string, cause?: unknown): RowgateError {
  return new RowgateError("repository_refused", { message: `${location} cannot be used: ${reason}.`, cause });
}
