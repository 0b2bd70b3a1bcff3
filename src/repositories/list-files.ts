import { posix } from "node:path";
import { z } from "zod";
import { RowgateError } from "../errors.js";
import type { FileEntry, Repository } from "./repository.js";
import { repositoryPath } from "./repository-path.js";

export const listingParameters = {
  FileObject: z
    .string()
    .min(1, "it is blank")
    .describe("A stored FileObject. On the command line, also a folder or a URL."),
  Path: z.string().default("/").describe("A folder, from the FileObject's root."),
  Pattern: z
    .string()
    .min(1, "it is blank")
    .default("*")
    .describe("Names to match, case-blind, with * and ?. Separate several with ;."),
  Depth: z.int().min(0).max(20).default(0).describe("How many levels of folders to look into."),
};

/** Every entry of the folder, and of those beneath it down to `Depth`, in order of path. Hidden folders are not opened. */
export async function listFiles(
  repository: Repository,
  { Path, Depth }: { Path: string; Depth: number },
  signal: AbortSignal,
  onClosedFolder: (path: string, error: RowgateError) => void = () => undefined,
): Promise<FileEntry[]> {
  const entries: FileEntry[] = [];
  async function visit(folder: string, depth: number): Promise<void> {
    const found: FileEntry[] = [];
    for await (const entry of repository.list(folder, signal)) found.push(entry);
    for (const entry of found) {
      entries.push(entry);
      if (entry.kind === "file" || depth === 0 || posix.basename(entry.path).startsWith(".")) continue;
      await visit(entry.path, depth - 1).catch((error) => {
        if (!(error instanceof RowgateError) || !["not_found", "repository_refused"].includes(error.code)) throw error;
        onClosedFolder(entry.path, error);
      });
    }
  }
  await visit(repositoryPath(Path), Depth);
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}
