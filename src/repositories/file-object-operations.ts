import { posix } from "node:path";
import { z } from "zod";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { requireStored, withFileObject } from "./file-objects.js";
import { listFiles, listingParameters } from "./list-files.js";
import { namePattern } from "./name-pattern.js";
import type { FileEntry } from "./repository.js";

const parameters = z.object(listingParameters);

function list(
  { FileObject, ...where }: z.output<typeof parameters>,
  context: CallContext,
): Promise<{ location: string; entries: FileEntry[] }> {
  return withFileObject(FileObject, context, async (repository) => ({
    location: repository.locate(where.Path),
    entries: await listFiles(repository, where, context.caller.signal),
  }));
}

/** Neither holds a transaction open while it talks to a server. A host key is remembered even if signing in fails. */
const outsideTransaction = { effects: "read", commitsItself: true, check: requireStored } as const;

export const fileObjectOperations: readonly Operation[] = [
  builtInOperation({
    ...outsideTransaction,
    name: "FileObject/Test",
    summary: "Connect, sign in and list a folder. An error says which of those failed, and why.",
    parameters: parameters.pick({ FileObject: true, Path: true }),
    async run(given, context) {
      const { location, entries } = await list({ ...given, Pattern: "*", Depth: 0 }, context);
      const files = entries.filter(({ kind }) => kind === "file").length;
      return { Connected: true, Location: location, Files: files, Folders: entries.length - files };
    },
  }),

  builtInOperation({
    ...outsideTransaction,
    name: "FileObject/List",
    summary: "List a folder's files and folders.",
    parameters,
    async run(given, context) {
      const { entries } = await list(given, context);
      const matches = namePattern(given.Pattern);
      const Items = entries
        .filter((entry) => matches(entry.path))
        .map(({ path, kind, size, modified }) => ({
          Path: path,
          Name: posix.basename(path),
          Kind: kind === "file" ? "File" : "Folder",
          Size: size,
          Modified: modified === undefined ? null : new Date(modified).toISOString(),
        }));
      return { RecordCount: Items.length, RecordStart: 0, Items };
    },
  }),
];
