import { posix } from "node:path";
import type { ParsedKey } from "ssh2";
import type { ByteRange, FileEntry, Repository, RepositoryHost } from "../repository.js";
import { refused } from "../repository-errors.js";
import { repositoryPath } from "../repository-path.js";
import { StallGuard } from "../stall-guard.js";
import { connectSftp, serverOf } from "./connect-sftp.js";
import { entryOf, listSftpFolder } from "./list-sftp-folder.js";
import { explainRefusal, ignoreRefusal, linkLost, missingOnServer, statuses } from "./sftp-errors.js";
import { download, upload } from "./sftp-transfers.js";
import { SftpTree } from "./sftp-tree.js";
import type { SftpSettings } from "./sftp-type.js";
import { readPrivateKey } from "./sign-in.js";

/** For waits that a signal must end, but that are timed elsewhere or are not the server's doing. */
const untimed = new StallGuard("The SFTP server", Number.POSITIVE_INFINITY);

export class SftpRepository implements Repository {
  readonly #settings: SftpSettings;
  readonly #host: RepositoryHost;
  readonly #privateKey: ParsedKey | undefined;
  readonly #root: string;
  #tree: SftpTree | undefined;
  #connecting: { readonly tree: Promise<SftpTree>; readonly stopping: AbortController } | undefined;

  constructor(settings: SftpSettings, host: RepositoryHost) {
    this.#settings = settings;
    this.#host = host;
    this.#privateKey = readPrivateKey(settings);
    this.#root = posix.normalize((settings.Root ?? "").replace(/^~(\/+|$)/, ""));
  }

  locate(path: string): string {
    const place = posix.join(this.#root, repositoryPath(path).slice(1));
    const parts = (posix.isAbsolute(place) ? place : posix.join("/~", place)).split("/").filter(Boolean);
    const authority = `${encodeURIComponent(this.#settings.User)}@${serverOf(this.#settings).replace(/:22$/, "")}`;
    return `sftp://${authority}/${parts.map(encodeURIComponent).join("/")}`;
  }

  async *list(folder: string, signal: AbortSignal): AsyncIterable<FileEntry> {
    const location = this.locate(folder);
    try {
      const tree = await this.#connect(signal);
      const { place, stats } = await tree.find(folder, signal);
      if (!stats || stats.isFile()) throw missingOnServer("folder", location);
      yield* listSftpFolder(tree, folder, place, signal);
    } catch (error) {
      throw explainRefusal(error, "folder", location);
    }
  }

  stat(path: string, signal: AbortSignal): Promise<FileEntry | undefined> {
    return this.#attempt(path, signal, async (tree) => entryOf(path, (await tree.find(path, signal)).stats));
  }

  async *read(path: string, range: ByteRange, signal: AbortSignal) {
    const location = this.locate(path);
    try {
      const tree = await this.#connect(signal);
      const { place, stats } = await tree.find(path, signal);
      if (entryOf(path, stats)?.kind !== "file") throw missingOnServer("file", location);
      yield* download(tree.session, place, range, signal);
    } catch (error) {
      throw explainRefusal(error, "file", location);
    }
  }

  write(path: string, content: AsyncIterable<Uint8Array>, modified: number | undefined, signal: AbortSignal) {
    return this.#attempt(path, signal, async (tree) => {
      const { place, stats } = await tree.find(path, signal);
      if (!stats) await tree.makeFolderFor(path, signal);
      else if (entryOf(path, stats)?.kind !== "file") throw refused(this.locate(path), "it is not an ordinary file");
      await upload(tree.session, place, untimed.read(content, signal), modified, signal);
    });
  }

  async rename(from: string, to: string, signal: AbortSignal): Promise<void> {
    const destination = this.locate(to);
    await this.#attempt(from, signal, async (tree) => {
      const [source, target] = await Promise.all([tree.find(from, signal, "keep"), tree.find(to, signal, "keep")]);
      if (!source.stats || source.stats.isDirectory()) throw missingOnServer("file", this.locate(from));
      if (target.stats?.isDirectory()) throw refused(destination, "it is a folder");
      if (source.place === target.place) return;
      if (!target.stats) await this.#attempt(to, signal, () => tree.makeFolderFor(to, signal));
      await tree.replace(source.place, target, signal);
    });
  }

  delete(path: string, signal: AbortSignal): Promise<void> {
    return this.#attempt(path, signal, async (tree) => {
      const { place, stats } = await tree.find(path, signal, "keep");
      if (!stats) return;
      if (stats.isDirectory()) throw refused(this.locate(path), "it is a folder");
      await tree.session
        .ask((channel, done) => channel.unlink(place, done), signal)
        .catch(ignoreRefusal(statuses.noSuchFile));
    });
  }

  async close(): Promise<void> {
    this.#connecting?.stopping.abort(linkLost(serverOf(this.#settings)));
    await this.#connecting?.tree.catch(() => {});
    this.#tree?.session.close();
  }

  async #attempt<Result>(path: string, signal: AbortSignal, work: (tree: SftpTree) => Promise<Result>) {
    const location = this.locate(path);
    try {
      return await work(await this.#connect(signal));
    } catch (error) {
      throw explainRefusal(error, "file", location);
    }
  }

  /** Calls that overlap share one attempt, which goes on for the others when one of them is stopped. */
  async #connect(signal: AbortSignal): Promise<SftpTree> {
    signal.throwIfAborted();
    if (this.#tree && !this.#tree.session.isLost) return this.#tree;
    const stopping = new AbortController();
    this.#connecting ??= { tree: this.#reconnect(stopping.signal), stopping };
    const { tree } = this.#connecting;
    return untimed.run(() => tree, signal);
  }

  async #reconnect(signal: AbortSignal): Promise<SftpTree> {
    try {
      const session = await connectSftp(this.#settings, this.#privateKey, this.#host, signal);
      this.#tree = new SftpTree(session, this.#root, (path) => this.locate(path));
      return this.#tree;
    } finally {
      this.#connecting = undefined;
    }
  }
}
