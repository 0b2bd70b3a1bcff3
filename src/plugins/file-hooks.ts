import { createHash } from "node:crypto";
import { asSentence, describeError, RowgateError } from "../errors.js";
import type { FileEntry, Repository } from "../repositories/repository.js";
import { repositoryPath } from "../repositories/repository-path.js";

export interface FileEvent {
  readonly operation: "list" | "stat" | "read" | "write" | "rename" | "delete";
  /** One of these two is present: the FileObject's name, or that of the SftpAccount whose tree this is. */
  readonly fileObject?: string;
  readonly account?: string;
  readonly path: string;
  /** For a rename. */
  readonly to?: string;
  readonly signal: AbortSignal;
}

export interface FileDone extends FileEvent {
  /** For a list: what it will give, which the hook can change. */
  readonly entries?: FileEntry[];
  /** For a write: reads what was written. */
  readonly read?: () => AsyncIterable<Uint8Array>;
}

export interface FileHook {
  /** Throws to refuse. For a stat or a read it can return the file's `content`, and the repository is then not asked. */
  beforeFile?(event: FileEvent): unknown;
  /** If it throws after a write, the file is deleted and the write fails. */
  afterFile?(event: FileDone): unknown;
}

/** A hook's message is meant for whoever sent the file. */
export class HookRefusal extends RowgateError {
  constructor(error: unknown) {
    super("repository_refused", { message: asSentence(describeError(error)), cause: error });
  }
}

/** The repository with every operation passing through the hooks. */
export function withFileHooks(
  inner: Repository,
  hooks: readonly FileHook[],
  owner: Pick<FileEvent, "fileObject" | "account">,
): Repository {
  if (hooks.length === 0) return inner;
  const eventOf = (operation: FileEvent["operation"], path: string, signal: AbortSignal): FileEvent => ({
    ...owner,
    operation,
    path: repositoryPath(path),
    signal,
  });
  const ask = async (hook: () => unknown): Promise<unknown> => {
    try {
      return await hook();
    } catch (error) {
      throw new HookRefusal(error);
    }
  };
  const before = async (event: FileEvent): Promise<Buffer | undefined> => {
    let supplied: Buffer | undefined;
    for (const hook of hooks) {
      const { content } = Object(await ask(() => hook.beforeFile?.(event)));
      if (content !== undefined) supplied ??= Buffer.from(content);
    }
    return supplied;
  };
  const after = async (event: FileDone): Promise<void> => {
    for (const hook of hooks) await ask(() => hook.afterFile?.(event));
  };
  const around = async (event: FileEvent, work: () => Promise<void>): Promise<void> => {
    await before(event);
    await work();
    await after(event);
  };

  return {
    locate: (path) => inner.locate(path),
    close: () => inner.close(),
    async *list(folder, signal) {
      const event = eventOf("list", folder, signal);
      await before(event);
      const entries: FileEntry[] = [];
      for await (const entry of inner.list(folder, signal)) entries.push(entry);
      await after({ ...event, entries });
      yield* entries;
    },
    async stat(path, signal) {
      const event = eventOf("stat", path, signal);
      const content = await before(event);
      const entry = content ? suppliedEntry(event.path, content) : await inner.stat(path, signal);
      await after(event);
      return entry;
    },
    async *read(path, range, signal) {
      const event = eventOf("read", path, signal);
      const content = await before(event);
      yield* content ? [content.subarray(range.start, range.end)] : inner.read(path, range, signal);
      await after(event);
    },
    async write(path, content, modified, signal) {
      const event = eventOf("write", path, signal);
      await before(event);
      await inner.write(path, content, modified, signal);
      await after({ ...event, read: () => inner.read(path, { start: 0 }, signal) }).catch(async (error) => {
        await inner.delete(path, signal);
        throw error;
      });
    },
    rename: (from, to, signal) =>
      around({ ...eventOf("rename", from, signal), to: repositoryPath(to) }, () => inner.rename(from, to, signal)),
    delete: (path, signal) => around(eventOf("delete", path, signal), () => inner.delete(path, signal)),
  };
}

function suppliedEntry(path: string, content: Buffer): FileEntry {
  return {
    path,
    kind: "file",
    size: content.length,
    modified: undefined,
    version: createHash("sha256").update(content).digest("hex"),
  };
}
