import { posix } from "node:path";
import ssh2, { type SFTPWrapper } from "ssh2";
import { describeError, RowgateError } from "../errors.js";
import type { ByteSource } from "../formats/file-format.js";
import { folderEntry } from "../repositories/folder-entry.js";
import type { FileEntry } from "../repositories/repository.js";
import { repositoryPath } from "../repositories/repository-path.js";
import type { AccountTree } from "./account-tree.js";
import { BadUpload, type IncomingFile } from "./incoming-file.js";
import { SessionFiles } from "./session-files.js";
import { attributesOf, listingOf, statusCodes, statusOf } from "./sftp-replies.js";

type Handle =
  | { readonly kind: "folder"; readonly path: string; readonly entries: FileEntry[] }
  | { readonly kind: "read"; readonly path: string; readonly source: ByteSource }
  | {
      readonly kind: "write";
      readonly path: string;
      readonly file: IncomingFile<boolean>;
      announced: number | undefined;
    };

export interface SessionOptions {
  /** Fires when the connection has gone. */
  readonly signal: AbortSignal;
  /** Told of the bytes of each request as it comes, and of their negative once it has been answered. */
  onLoad(bytes: number): void;
  onFault(message: string): void;
}

const { WRITE, APPEND, EXCL, TRUNC } = ssh2.utils.sftp.OPEN_MODE;
const mostHandles = 32;
const mostReadBytes = 256 * 1024;
const mostPathLength = 1000;
/** What a request weighs besides its data. */
const requestBytes = 4096;

/** `..` stops at the root, as it does in a chroot. */
function pathOf(given: string): string {
  if (given.length > mostPathLength) throw new RowgateError("bad_parameter", { message: "The path is too long." });
  return repositoryPath(posix.resolve("/", given));
}

/** Answers one SFTP channel from an account's tree. Requests take effect in order. Resolves when all have ended. */
export function serveSftp(sftp: SFTPWrapper, opening: Promise<AccountTree>, options: SessionOptions): Promise<void> {
  const handles = new Map<string, Handle>();
  const opened = opening.then((tree) => new SessionFiles(tree, options.signal));
  let handleCount = 0;
  let hasEnded = false;
  let tail: Promise<unknown> = opened.catch(() => undefined);

  const refuse = (id: number, error: unknown): void => {
    const { code, message } = statusOf(error);
    if (code !== statusCodes.NO_SUCH_FILE && !hasEnded) options.onFault(describeError(error));
    sftp.status(id, code, message);
  };
  /** `work` answers by itself, or returns "ok". It may return `{ later }`, which the next request does not wait for. */
  const on = <Args extends unknown[]>(
    event: string,
    work: (files: SessionFiles, id: number, ...args: Args) => unknown,
  ): void => {
    sftp.on(event, (id: number, ...args: Args) => {
      const weight = requestBytes + (Buffer.isBuffer(args[2]) ? args[2].length : 0);
      options.onLoad(weight);
      const started = tail.then(async () => (hasEnded ? undefined : work(await opened, id, ...args)));
      tail = started.catch(() => undefined);
      started
        .then((result) => Object(result).later ?? result)
        .then((result) => result === "ok" && sftp.status(id, statusCodes.OK))
        .catch((error) => refuse(id, error))
        .finally(() => options.onLoad(-weight));
    });
  };
  const handleOf = <Kind extends Handle["kind"]>(given: Buffer, ...kinds: Kind[]): Extract<Handle, { kind: Kind }> => {
    const handle = handles.get(given.toString());
    if (handle && kinds.some((kind) => kind === handle.kind)) return handle as Extract<Handle, { kind: Kind }>;
    throw new RowgateError("not_allowed", { message: "That handle is not open for this." });
  };
  const open = async (id: number, make: () => Promise<Handle>): Promise<void> => {
    if (handles.size >= mostHandles) throw new RowgateError("not_allowed", { message: "Too many files are open." });
    handles.set(String(++handleCount), await make());
    sftp.handle(id, Buffer.from(String(handleCount)));
  };

  on("REALPATH", (_, id, path: string) =>
    sftp.name(id, [{ ...listingOf(folderEntry(pathOf(path))), filename: pathOf(path) }]),
  );
  for (const event of ["STAT", "LSTAT"])
    on(event, async (files, id, path: string) => sftp.attrs(id, attributesOf(await files.stat(pathOf(path)))));
  on("FSTAT", (_, id, given: Buffer) => {
    const handle = handleOf(given, "read", "write");
    const { size } = handle.kind === "read" ? handle.source : handle.file;
    sftp.attrs(id, attributesOf({ path: handle.path, kind: "file", size, modified: undefined }));
  });
  // Owners, modes and times are not kept. Refusing them would fail clients that set them by default.
  on("SETSTAT", (files, _, path: string) => files.stat(pathOf(path)).then(() => "ok"));
  on("FSETSTAT", (_files, _, given: Buffer, { size }: { size?: number }) => {
    const handle = handleOf(given, "write");
    handle.announced = size || handle.announced;
    return "ok";
  });
  on("OPENDIR", (files, id, path: string) =>
    open(id, async () => ({ kind: "folder", path, entries: await files.list(pathOf(path)) })),
  );
  on("READDIR", (_, id, given: Buffer) => {
    const entries = handleOf(given, "folder").entries.splice(0, 50);
    return entries.length > 0 ? sftp.name(id, entries.map(listingOf)) : sftp.status(id, statusCodes.EOF);
  });
  on("OPEN", (files, id, given: string, flags: number, { size }: { size?: number }) =>
    open(id, async () => {
      const path = pathOf(given);
      if (flags & APPEND) throw new BadUpload("A file cannot be added to, or resumed.");
      if (!(flags & WRITE)) return { kind: "read", path, source: await files.openToRead(path) };
      return {
        kind: "write",
        path,
        file: await files.openToWrite(path, { isExclusive: (flags & EXCL) > 0, truncates: (flags & TRUNC) > 0 }),
        announced: size || undefined,
      };
    }),
  );
  on("READ", async (_, id, given: Buffer, offset: number, length: number) => {
    const { source } = handleOf(given, "read");
    if (offset >= source.size) return sftp.status(id, statusCodes.EOF);
    sftp.data(id, await source.read(offset, Math.min(source.size, offset + Math.min(length, mostReadBytes))));
  });
  on("WRITE", (_files, _, given: Buffer, offset: number, data: Buffer) => ({
    later: handleOf(given, "write")
      .file.write(offset, data)
      .then(() => "ok"),
  }));
  on("CLOSE", async (files, _, given: Buffer) => {
    const handle = handleOf(given, "folder", "read", "write");
    handles.delete(given.toString());
    if (handle.kind === "write") await files.finish(handle.path, handle.file, handle.announced);
    return "ok";
  });
  on("RENAME", (files, _, from: string, to: string) => files.rename(pathOf(from), pathOf(to)).then(() => "ok"));
  on("REMOVE", (files, _, path: string) => files.delete(pathOf(path)).then(() => "ok"));
  on("MKDIR", async (files, _, path: string) => files.makeFolder(pathOf(path)) ?? "ok");
  on("RMDIR", (files, _, path: string) => files.deleteFolder(pathOf(path)).then(() => "ok"));

  return new Promise((resolve) => {
    const end = async (): Promise<void> => {
      hasEnded = true;
      options.signal.removeEventListener("abort", end);
      await tail;
      const unfinished = [...handles.values()].flatMap((handle) => (handle.kind === "write" ? [handle.file] : []));
      for (const file of unfinished) file.abandon(new BadUpload("The connection was lost."));
      await Promise.allSettled(unfinished.map(({ stored }) => stored));
      resolve();
    };
    options.signal.addEventListener("abort", end);
    sftp.on("error", end).on("end", end).on("close", end);
  });
}
