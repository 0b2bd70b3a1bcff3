import type { FileEntry } from "./repository.js";

/** For a back end that knows neither the size nor the time of a folder. */
export function folderEntry(path: string): FileEntry {
  return { path, kind: "folder", size: 0, modified: undefined };
}
