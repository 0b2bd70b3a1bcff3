import { posix } from "node:path";
import { quoteValue, RowgateError } from "../../errors.js";
import { mebibyte } from "../../values/byte-size.js";
import { folderEntry } from "../folder-entry.js";
import type { ByteRange, FileEntry, Repository } from "../repository.js";
import { encodePath, isAddressable, repositoryPath, underRoot } from "../repository-path.js";
import { contentGuard, StallGuard } from "../stall-guard.js";
import { inParts } from "./in-parts.js";
import type { ObjectStore, PartedUpload, StoredObject } from "./object-store.js";

/** S3 takes 10,000 parts, so a written file may be 78 GiB. */
const partBytes = 8 * mebibyte;
/** A larger object is renamed by reading and writing it, as one request to copy it could be refused or seem stalled. */
const largestCopyBytes = 1024 * mebibyte;
const copiedBytesPerTimeout = 128 * mebibyte;
const pageSize = 1000;

/** A tree of files over flat keys. A folder is only the start of some keys, so a missing one is an empty one. */
export class ObjectRepository implements Repository {
  readonly #root: string;
  readonly #store: ObjectStore;
  readonly #timeoutSeconds: number;

  constructor(store: ObjectStore, settings: { Root: string; Timeout: number }) {
    this.#store = store;
    this.#timeoutSeconds = settings.Timeout;
    this.#root = repositoryPath(settings.Root);
  }

  locate(path: string): string {
    return `${this.#store.url}/${encodePath(this.#key(path))}`;
  }

  async *list(given: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    const folder = repositoryPath(given);
    const prefix = this.#prefix(folder);
    let from: string | undefined;
    do {
      const page = await this.#request(`list ${this.#quote(folder)}`, signal, (ended) =>
        this.#store.page(prefix, from, pageSize, ended),
      );
      for (const object of page.objects) {
        const name = object.key.slice(prefix.length);
        if (isAddressable(name)) yield fileEntry(posix.join(folder, name), object);
      }
      for (const each of page.prefixes) {
        const name = each.slice(prefix.length, -1);
        if (isAddressable(name)) yield folderEntry(posix.join(folder, name));
      }
      from = page.next;
    } while (from);
  }

  async stat(given: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    const path = repositoryPath(given);
    const object = path === "/" ? undefined : await this.#head(path, signal);
    if (object) return fileEntry(path, object);
    // This also tells a missing bucket from a missing key, which an answer to HEAD may not.
    const page = await this.#request(`look at ${this.#quote(path)}`, signal, (ended) =>
      this.#store.page(this.#prefix(path), undefined, 1, ended),
    );
    return path === "/" || page.objects.length + page.prefixes.length > 0 ? folderEntry(path) : undefined;
  }

  async *read(path: string, { start, end }: ByteRange, signal: AbortSignal): AsyncIterable<Uint8Array> {
    const key = this.#fileKey(path);
    const ending = new AbortController();
    const guard = new StallGuard(this.#store.title, this.#timeoutSeconds);
    const abandon = () => ending.abort();
    try {
      // HTTP has no empty range.
      if (end !== undefined && end <= start) await guard.run(() => this.#store.head(key, ending.signal), signal);
      else {
        const body = await guard.run(() => this.#store.get(key, start, end, ending.signal), signal);
        yield* guard.read(body, signal, abandon);
      }
    } catch (error) {
      if (this.#store.classify(error) === "no_key") throw this.#missing(path);
      if (this.#store.classify(error) !== "past_end") throw this.#explain(error, `read ${this.#quote(path)}`, signal);
    } finally {
      abandon();
    }
  }

  /** The store sets the time itself. */
  async write(
    path: string,
    content: AsyncIterable<Uint8Array>,
    _modified: number | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const key = this.#fileKey(path);
    const doing = `write ${this.#quote(path)}`;
    let upload: PartedUpload | undefined;
    try {
      for await (const part of contentGuard.read(inParts(content, partBytes), signal)) {
        // A request shows no progress, so it has one Timeout for each MiB.
        const timeouts = part.length / mebibyte;
        if (upload === undefined && part.length < partBytes) {
          return await this.#request(doing, signal, (ended) => this.#store.put(key, part, ended), timeouts);
        }
        const begun: PartedUpload =
          upload ?? (await this.#request(doing, signal, (ended) => this.#store.beginUpload(key, ended)));
        upload = begun;
        if (part.length > 0) await this.#request(doing, signal, (ended) => begun.add(part, ended), timeouts);
        if (part.length < partBytes) {
          await this.#request(doing, signal, (ended) => begun.complete(ended), partBytes / mebibyte);
        }
      }
    } catch (error) {
      // Parts that are left behind are billed.
      await upload?.abandon(AbortSignal.timeout(5000)).catch(() => {});
      throw error;
    }
  }

  async rename(from: string, to: string, signal: AbortSignal): Promise<void> {
    const [source, target] = [this.#fileKey(from), this.#fileKey(to)];
    const object = await this.#head(from, signal);
    if (object === undefined) throw this.#missing(from);
    if (source === target) return;
    if (object.size > largestCopyBytes) await this.write(to, this.read(from, { start: 0 }, signal), undefined, signal);
    else {
      const doing = `copy ${this.#quote(from)} to ${this.#quote(to)}`;
      await this.#request(
        doing,
        signal,
        (ended) => this.#store.copy(source, target, ended),
        object.size / copiedBytesPerTimeout,
      );
    }
    await this.delete(from, signal);
  }

  async delete(path: string, signal: AbortSignal): Promise<void> {
    const key = this.#fileKey(path);
    await this.#request(`delete ${this.#quote(path)}`, signal, (ended) =>
      this.#ifThere(this.#store.remove(key, ended)),
    );
  }

  async close(): Promise<void> {
    this.#store.close();
  }

  #head(path: string, signal: AbortSignal): Promise<StoredObject | undefined> {
    return this.#request(`look at ${this.#quote(path)}`, signal, (ended) =>
      this.#ifThere(this.#store.head(this.#key(path), ended)),
    );
  }

  #ifThere<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error: unknown) => {
      if (this.#store.classify(error) === "no_key") return undefined;
      throw error;
    });
  }

  async #request<T>(
    doing: string,
    signal: AbortSignal,
    send: (ended: AbortSignal) => Promise<T>,
    timeouts = 1,
  ): Promise<T> {
    const ending = new AbortController();
    const guard = new StallGuard(this.#store.title, this.#timeoutSeconds * Math.max(1, Math.ceil(timeouts)));
    try {
      return await guard.run(
        () => send(ending.signal),
        signal,
        () => ending.abort(),
      );
    } catch (error) {
      throw this.#explain(error, doing, signal);
    }
  }

  #explain(error: unknown, doing: string, signal: AbortSignal): unknown {
    if (signal.aborted) return signal.reason;
    return error instanceof RowgateError ? error : this.#store.explain(error, doing);
  }

  #missing(path: string): RowgateError {
    return new RowgateError("not_found", { message: `${this.#store.title} has no file ${this.#quote(path)}.` });
  }

  #key(path: string): string {
    return underRoot(this.#root, path).slice(1);
  }

  /** A request with no key would be about the whole bucket. */
  #fileKey(path: string): string {
    if (repositoryPath(path) !== "/") return this.#key(path);
    throw new RowgateError("repository_refused", { message: "The root of a FileObject is a folder, not a file." });
  }

  #prefix(folder: string): string {
    return this.#key(folder) && `${this.#key(folder)}/`;
  }

  #quote(path: string): string {
    return quoteValue(`/${this.#key(path)}`);
  }
}

/** A listing may give milliseconds and an unquoted ETag, where a header gives seconds and quotes. */
function fileEntry(path: string, { size, modified, etag }: StoredObject): FileEntry {
  const seconds = modified && Math.floor(modified.getTime() / 1000);
  return { path, kind: "file", size, modified: seconds && seconds * 1000, version: etag?.replaceAll('"', "") };
}
