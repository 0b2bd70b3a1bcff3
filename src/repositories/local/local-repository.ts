import { constants, type Stats } from "node:fs";
import { lstat, mkdir, open, readdir, realpath, rename, unlink, writeFile } from "node:fs/promises";
import { posix, resolve } from "node:path";
import type { ByteRange, FileEntry, Repository } from "../repository.js";
import { missing, refused } from "../repository-errors.js";
import { isAddressable, repositoryPath } from "../repository-path.js";
import { StallGuard } from "../stall-guard.js";
import { explainLocalError, ignoreMissing } from "./local-errors.js";
import { childOf, decodeName, LocalRoot } from "./local-root.js";

const chunkBytes = 256 * 1024;
const entriesAtOnce = 64;
/** Never wait on a pipe, nor follow a link that appeared after the path was checked. */
const cautiously = constants.O_NONBLOCK | constants.O_NOFOLLOW;

export class LocalRepository implements Repository {
  readonly #root: LocalRoot;
  /** A folder may be a network share, and those hang. */
  readonly #guard: StallGuard;

  static async open(folder: string): Promise<LocalRepository> {
    return new LocalRepository(new LocalRoot(await realpath(folder).catch(() => resolve(folder))));
  }

  private constructor(root: LocalRoot) {
    this.#root = root;
    this.#guard = new StallGuard(`The folder ${root.locate("/")}`);
  }

  locate(path: string): string {
    return this.#root.locate(path);
  }

  async *list(folder: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    const attempt = <Result>(work: () => Promise<Result>) => this.#attempt("folder", folder, work, signal);
    const place = await attempt(() => this.#root.resolve(folder));
    const names = await attempt(() => readdir(place, "buffer"));
    for (let first = 0; first < names.length; first += entriesAtOnce) {
      const batch = names.slice(first, first + entriesAtOnce);
      const entries = await attempt(() => Promise.all(batch.map((name) => this.#describeChild(folder, place, name))));
      yield* entries.filter((entry) => entry !== undefined);
    }
  }

  stat(path: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    const describe = async () => entryOf(path, await lstat(await this.#root.resolve(path)).catch(ignoreMissing));
    return this.#attempt("file", path, describe, signal);
  }

  async *read(path: string, range: ByteRange, signal: AbortSignal) {
    try {
      yield* this.#guard.read(this.#chunks(path, range.start, range.end ?? Number.POSITIVE_INFINITY), signal);
    } catch (error) {
      throw explainLocalError(error, "file", this.locate(path));
    }
  }

  async write(path: string, content: AsyncIterable<Uint8Array>, modified: number | undefined, signal: AbortSignal) {
    const store = async (chunks: AsyncIterable<Uint8Array>) => {
      const place = await this.#root.resolve(path);
      await this.#makeFolderFor(path);
      signal.throwIfAborted();
      const file = await open(place, constants.O_WRONLY | constants.O_CREAT | constants.O_TRUNC | cautiously);
      try {
        if (!(await file.stat()).isFile()) throw refused(this.locate(path), "it is not an ordinary file");
        await writeFile(file, chunks);
        // Only a file's owner may set its time.
        if (modified !== undefined) await file.utimes(new Date(), new Date(modified)).catch(() => {});
        await file.sync();
      } finally {
        await file.close();
      }
    };
    await this.#guard.write(content, store, signal).catch((error) => {
      throw explainLocalError(error, "file", this.locate(path));
    });
  }

  rename(from: string, to: string, signal: AbortSignal): Promise<void> {
    const move = async () => {
      const [source, target] = [await this.#root.resolve(from, "keep"), await this.#root.resolve(to, "keep")];
      if ((await lstat(source)).isDirectory()) throw missing("file", this.locate(from));
      await this.#attempt("file", to, () => this.#makeFolderFor(to), signal);
      if ((await lstat(target).catch(ignoreMissing))?.isDirectory()) throw refused(this.locate(to), "it is a folder");
      await rename(source, target);
    };
    return this.#attempt("file", from, move, signal);
  }

  delete(path: string, signal: AbortSignal): Promise<void> {
    const remove = async () => unlink(await this.#root.resolve(path, "keep")).catch(ignoreMissing);
    return this.#attempt("file", path, remove, signal);
  }

  async close(): Promise<void> {}

  async *#chunks(path: string, start: number, end: number): AsyncIterable<Uint8Array> {
    const file = await open(await this.#root.resolve(path), constants.O_RDONLY | cautiously);
    try {
      if (!(await file.stat()).isFile()) throw missing("file", this.locate(path));
      for (let offset = start; offset < end; ) {
        const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, end - offset));
        const { bytesRead } = await file.read(buffer, 0, buffer.length, offset);
        if (bytesRead === 0) return;
        offset += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  }

  async #describeChild(folder: string, folderPlace: Buffer, name: Buffer): Promise<FileEntry | undefined> {
    const path = `${folder}/${decodeName(name)}`;
    const place = childOf(folderPlace, name);
    const stats = isAddressable(decodeName(name)) ? await lstat(place).catch(ignoreMissing) : undefined;
    if (!stats?.isSymbolicLink()) return entryOf(path, stats);
    const target = await this.#root.follow(place);
    return target && entryOf(path, await lstat(target).catch(ignoreMissing));
  }

  async #makeFolderFor(path: string): Promise<void> {
    await mkdir(await this.#root.resolve(posix.dirname(repositoryPath(path))), { recursive: true });
  }

  #attempt<Result>(kind: FileEntry["kind"], path: string, work: () => Promise<Result>, signal: AbortSignal) {
    return this.#guard.run(work, signal).catch((error) => {
      throw explainLocalError(error, kind, this.locate(path));
    });
  }
}

function entryOf(path: string, stats: Stats | undefined): FileEntry | undefined {
  if (!stats || !(stats.isFile() || stats.isDirectory())) return undefined;
  const [kind, size] = stats.isFile() ? (["file", stats.size] as const) : (["folder", 0] as const);
  return { path: repositoryPath(path), kind, size, modified: Math.round(stats.mtimeMs) };
}
