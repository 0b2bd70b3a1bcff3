import { createHash } from "node:crypto";
import { posix } from "node:path";
import { RowgateError } from "../../errors.js";
import type { ByteRange, FileEntry, Repository } from "../repository.js";
import { missing } from "../repository-errors.js";
import { repositoryPath } from "../repository-path.js";
import { StallGuard } from "../stall-guard.js";

interface Stored extends Omit<FileEntry, "path"> {
  readonly bytes?: Buffer;
}

const chunkBytes = 64 * 1024;
const storedFolder: Stored = { kind: "folder", size: 0, modified: undefined };
const treesByName = new Map<string, Map<string, Stored>>();

export class MemoryRepository implements Repository {
  readonly #name: string;
  readonly #tree: Map<string, Stored>;

  constructor(name: string) {
    this.#name = name;
    this.#tree = treesByName.get(name) ?? new Map([["/", storedFolder]]);
    treesByName.set(name, this.#tree);
  }

  locate(path: string): string {
    return `memory://${[this.#name, ...repositoryPath(path).slice(1).split("/")].map(encodeURIComponent).join("/")}`;
  }

  async *list(folder: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    signal.throwIfAborted();
    const parent = repositoryPath(folder);
    if (this.#tree.get(parent)?.kind !== "folder") throw this.#missing("folder", parent);
    for (const [path, stored] of [...this.#tree]) {
      signal.throwIfAborted();
      if (path !== "/" && posix.dirname(path) === parent) yield entryOf(path, stored);
    }
  }

  async stat(path: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    signal.throwIfAborted();
    const stored = this.#tree.get(repositoryPath(path));
    return stored && entryOf(repositoryPath(path), stored);
  }

  async *read(path: string, range: ByteRange, signal: AbortSignal) {
    signal.throwIfAborted();
    const bytes = this.#tree.get(repositoryPath(path))?.bytes?.subarray(range.start, range.end);
    if (!bytes) throw this.#missing("file", path);
    for (let offset = 0; offset < bytes.length; offset += chunkBytes) {
      signal.throwIfAborted();
      yield Buffer.from(bytes.subarray(offset, offset + chunkBytes));
    }
  }

  async write(path: string, content: AsyncIterable<Uint8Array>, modified: number | undefined, signal: AbortSignal) {
    const target = repositoryPath(path);
    const bytes = await new StallGuard(this.locate("/")).write(content, gather, signal);
    const version = createHash("sha256").update(bytes).digest("hex");
    this.#put(target, { kind: "file", size: bytes.length, modified: modified ?? Date.now(), version, bytes });
  }

  async rename(from: string, to: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const [source, target] = [repositoryPath(from), repositoryPath(to)];
    const stored = this.#tree.get(source);
    if (stored?.kind !== "file") throw this.#missing("file", source);
    this.#put(target, stored);
    if (source !== target) this.#tree.delete(source);
  }

  async delete(path: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    this.#refuseKind("folder", repositoryPath(path));
    this.#tree.delete(repositoryPath(path));
  }

  async close(): Promise<void> {}

  #put(path: string, file: Stored): void {
    this.#refuseKind("folder", path);
    const folders: string[] = [];
    for (let folder = posix.dirname(path); folder !== "/"; folder = posix.dirname(folder)) {
      this.#refuseKind("file", folder);
      folders.push(folder);
    }
    for (const folder of folders) this.#tree.set(folder, storedFolder);
    this.#tree.set(path, file);
  }

  #refuseKind(kind: FileEntry["kind"], path: string): void {
    if (this.#tree.get(path)?.kind !== kind) return;
    throw new RowgateError("repository_refused", { message: `${this.locate(path)} is a ${kind}.` });
  }

  #missing(kind: FileEntry["kind"], path: string): RowgateError {
    return missing(kind, this.locate(path), "Check the path.");
  }
}

function entryOf(path: string, { kind, size, modified, version }: Stored): FileEntry {
  return { path, kind, size, modified, version };
}

/** Copies each chunk, since the source may fill its buffer again. */
async function gather(content: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of content) chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}
