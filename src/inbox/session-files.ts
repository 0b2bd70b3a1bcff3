import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { RowgateError } from "../errors.js";
import { cachedSource } from "../formats/cached-source.js";
import type { ByteSource } from "../formats/file-format.js";
import { folderEntry } from "../repositories/folder-entry.js";
import type { FileEntry } from "../repositories/repository.js";
import type { AccountTree } from "./account-tree.js";
import { IncomingFile } from "./incoming-file.js";

const mostRemembered = 1000;

const missing = (): RowgateError => new RowgateError("not_found", { message: "No such file." });

/** A tree as one connection sees it: with the habits of SFTP clients in mind, which a repository does not have. */
export class SessionFiles {
  readonly #tree: AccountTree;
  readonly #signal: AbortSignal;
  /** Files that have been taken, which clients look at once more, and folders that hold no file yet. */
  readonly #remembered = new Map<string, FileEntry>();

  constructor(tree: AccountTree, signal: AbortSignal) {
    this.#tree = tree;
    this.#signal = signal;
  }

  async stat(path: string): Promise<FileEntry> {
    const entry = (await this.#tree.files.stat(path, this.#signal)) ?? this.#remembered.get(path);
    if (entry) return entry;
    throw missing();
  }

  async list(folder: string): Promise<FileEntry[]> {
    const made = [...this.#remembered.values()].filter(
      ({ kind, path }) => kind === "folder" && posix.dirname(path) === folder,
    );
    const entries = new Map(made.map((entry) => [entry.path, entry]));
    if ((await this.stat(folder)).kind !== "folder") throw missing();
    if (await this.#tree.files.stat(folder, this.#signal))
      for await (const entry of this.#tree.files.list(folder, this.#signal)) entries.set(entry.path, entry);
    return [...entries.values()];
  }

  async openToRead(path: string): Promise<ByteSource> {
    const entry = await this.#tree.files.stat(path, this.#signal);
    if (entry?.kind !== "file") throw missing();
    const read = (start: number, end: number): Promise<Buffer> =>
      buffer(this.#tree.files.read(path, { start, end }, this.#signal));
    return cachedSource({ name: path, size: entry.size, read });
  }

  async openToWrite(
    path: string,
    { isExclusive, truncates }: { isExclusive: boolean; truncates: boolean },
  ): Promise<IncomingFile<boolean>> {
    const existing = await this.#tree.files.stat(path, this.#signal);
    if (existing && (isExclusive || existing.kind === "folder"))
      throw new RowgateError("repository_refused", { message: "It exists." });
    const file = new IncomingFile(await this.#tree.beginUpload(path), truncates ? 0 : (existing?.size ?? 0));
    await Promise.race([file.begun, file.stored]);
    return file;
  }

  async finish(path: string, file: IncomingFile<boolean>, announced: number | undefined): Promise<void> {
    if (await file.finish(announced)) this.#remember({ path, kind: "file", size: file.size, modified: Date.now() });
  }

  async rename(from: string, to: string): Promise<void> {
    const { files } = this.#tree;
    const entry = await this.stat(from);
    this.#tree.requireWritable(to);
    if (entry.kind === "folder")
      throw new RowgateError("repository_refused", { message: "A folder cannot be renamed." });
    const wasTaken = entry === this.#remembered.get(from);
    await this.#tree.checkTemplate(to);
    if (!wasTaken) await files.rename(from, to, this.#signal);
    this.#remembered.delete(from);
    if (wasTaken || (await this.#tree.take(to))) this.#remember({ ...entry, path: to });
  }

  async delete(path: string): Promise<void> {
    if ((await this.stat(path)).kind !== "file") throw missing();
    this.#remembered.delete(path);
    await this.#tree.files.delete(path, this.#signal);
  }

  makeFolder(path: string): void {
    this.#tree.requireWritable(path);
    this.#remember(folderEntry(path));
  }

  async deleteFolder(path: string): Promise<void> {
    this.#tree.requireWritable(path);
    const isEmptied = (await this.#tree.files.stat(path, this.#signal)) === undefined;
    if (!isEmptied) throw new RowgateError("repository_refused", { message: "The folder cannot be removed." });
    this.#remembered.delete(path);
  }

  #remember(entry: FileEntry): void {
    this.#remembered.set(entry.path, entry);
    const [oldest = ""] = this.#remembered.keys();
    if (this.#remembered.size > mostRemembered) this.#remembered.delete(oldest);
  }
}
