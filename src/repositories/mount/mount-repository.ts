import { posix } from "node:path";
import { quoteValue, RowgateError } from "../../errors.js";
import { folderEntry } from "../folder-entry.js";
import type { ByteRange, FileEntry, Repository } from "../repository.js";
import { repositoryPath } from "../repository-path.js";

export interface Mount {
  /** Where it appears. */
  readonly path: string;
  readonly repository: Repository;
  /** The folder of `repository` that appears there, and beyond which nothing can be reached. */
  readonly folder: string;
  readonly readOnly: boolean;
}

const isWithin = (path: string, folder: string): boolean => folder === "/" || `${path}/`.startsWith(`${folder}/`);

/** The innermost of those that hold the path. */
export function mountOf<T extends { readonly path: string }>(path: string, mounts: readonly T[]): T | undefined {
  return mounts.filter((mount) => isWithin(path, mount.path)).sort((a, b) => b.path.length - a.path.length)[0];
}

/** Joins repositories into one tree. A mount's own folder, and those above it, always exist and cannot be changed. */
export class MountRepository implements Repository {
  readonly #mounts: readonly Mount[];

  constructor(mounts: readonly Mount[]) {
    this.#mounts = mounts;
  }

  locate(path: string): string {
    const found = this.#find(path);
    return found ? found.mount.repository.locate(found.inner) : `mount:${encodeURI(repositoryPath(path))}`;
  }

  async *list(given: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    signal.throwIfAborted();
    const folder = repositoryPath(given);
    const below = this.#mounts.filter(({ path }) => path !== folder && isWithin(path, folder));
    const names = new Set(below.map(({ path }) => posix.relative(folder, path).split("/")[0] ?? ""));
    for (const name of names) yield folderEntry(posix.join(folder, name));
    const found = this.#find(folder);
    if (!found && !this.#isFixed(folder)) throw notFound(folder);
    try {
      for await (const entry of found?.mount.repository.list(found.inner, signal) ?? []) {
        const name = posix.basename(entry.path);
        if (!names.has(name)) yield { ...entry, path: posix.join(folder, name) };
      }
    } catch (error) {
      if (!(error instanceof RowgateError && error.code === "not_found" && this.#isFixed(folder))) throw error;
    }
  }

  async stat(given: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    signal.throwIfAborted();
    const path = repositoryPath(given);
    if (this.#isFixed(path)) return folderEntry(path);
    const found = this.#find(path);
    const entry = await found?.mount.repository.stat(found.inner, signal);
    return entry && { ...entry, path };
  }

  async *read(path: string, range: ByteRange, signal: AbortSignal): AsyncIterable<Uint8Array> {
    const found = this.#find(path);
    if (!found) throw notFound(path);
    yield* found.mount.repository.read(found.inner, range, signal);
  }

  async write(
    path: string,
    content: AsyncIterable<Uint8Array>,
    modified: number | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const { mount, inner } = this.writable(path);
    await mount.repository.write(inner, content, modified, signal);
  }

  async rename(from: string, to: string, signal: AbortSignal): Promise<void> {
    const [source, destination] = [this.writable(from), this.writable(to)];
    if (source.mount !== destination.mount) throw refused(`${quoteValue(from)} cannot be moved into another mount.`);
    await source.mount.repository.rename(source.inner, destination.inner, signal);
  }

  async delete(path: string, signal: AbortSignal): Promise<void> {
    const { mount, inner } = this.writable(path);
    await mount.repository.delete(inner, signal);
  }

  async close(): Promise<void> {
    await Promise.all(this.#mounts.map(({ repository }) => repository.close()));
  }

  /** Throws unless a file can be put at this path. */
  writable(path: string): { mount: Mount; inner: string } {
    const found = this.#find(path);
    if (found && !found.mount.readOnly && !this.#isFixed(repositoryPath(path))) return found;
    throw refused(`${quoteValue(path)} is read-only.`);
  }

  #find(given: string): { mount: Mount; inner: string } | undefined {
    const path = repositoryPath(given);
    const mount = mountOf(path, this.#mounts);
    return mount && { mount, inner: posix.join(mount.folder, posix.relative(mount.path, path)) };
  }

  #isFixed(folder: string): boolean {
    return folder === "/" || this.#mounts.some(({ path }) => isWithin(path, folder));
  }
}

function notFound(path: string): RowgateError {
  return new RowgateError("not_found", {
    message: `Nothing is mounted at ${quoteValue(path)}.`,
    hint: "Check the path.",
  });
}

function refused(message: string): RowgateError {
  return new RowgateError("repository_refused", { message });
}
