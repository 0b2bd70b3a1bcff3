import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import type { Stats } from "ssh2";
import { refused } from "../repository-errors.js";
import { repositoryPath } from "../repository-path.js";
import { ignoreRefusal, missingOnServer, SftpRefusal, statuses } from "./sftp-errors.js";
import type { SftpSession } from "./sftp-session.js";

export interface Found {
  /** The server's own path. */
  readonly place: string;
  /** Nothing when nothing is there. */
  readonly stats: Stats | undefined;
}

/** Turns a repository's paths into places on a server, all of them inside one folder, for as long as one link lasts. */
export class SftpTree {
  readonly session: SftpSession;
  readonly #rootSetting: string;
  readonly #locate: (path: string) => string;
  #root: Found | undefined;

  constructor(session: SftpSession, root: string, locate: (path: string) => string) {
    this.session = session;
    this.#rootSetting = root;
    this.#locate = locate;
  }

  /** Where `path` is or would be, with its links followed. To rename or delete a link itself, keep the last one. */
  async find(path: string, signal: AbortSignal, lastLink: "follow" | "keep" = "follow"): Promise<Found> {
    const names = repositoryPath(path).split("/").filter(Boolean);
    let found = await this.#findRoot(signal);
    for (const [index, name] of names.entries()) {
      const place = posix.join(found.place, name);
      const stats = found.stats && (await this.inspect(place, signal));
      const isKept = lastLink === "keep" && index === names.length - 1;
      const next = stats?.isSymbolicLink() && !isKept ? await this.follow(place, signal) : { place, stats };
      if (!next) throw refused(this.#locate(path), "a link in its path does not lead to anything inside the root");
      found = next;
    }
    return found;
  }

  /** Where a link leads, unless that is nowhere or out of the root. */
  async follow(link: string, signal: AbortSignal): Promise<Found | undefined> {
    const place = await this.#realPath(link, signal).catch(ignoreRefusal());
    const inside = posix.join((await this.#findRoot(signal)).place, "/");
    if (place === undefined || !posix.join(place, "/").startsWith(inside)) return undefined;
    const stats = await this.inspect(place, signal).catch(ignoreRefusal());
    // Some servers only tidy a path when asked for the real one. Where such a link leads cannot be known.
    return stats && !stats.isSymbolicLink() ? { place, stats } : undefined;
  }

  /** What is at a place, without following a link there. */
  async inspect(place: string, signal: AbortSignal): Promise<Stats | undefined> {
    const ask = (method: "lstat" | "stat") =>
      this.session.ask<Stats>((channel, done) => channel[method](place, done), signal);
    try {
      // A server with no links may not have lstat either.
      return (await ask("lstat").catch(ignoreRefusal(statuses.unsupported))) ?? (await ask("stat"));
    } catch (error) {
      return ignoreRefusal(statuses.noSuchFile)(error);
    }
  }

  async makeFolderFor(path: string, signal: AbortSignal): Promise<void> {
    const folder = posix.dirname(repositoryPath(path));
    const { place, stats } = await this.find(folder, signal);
    if (stats?.isFile()) throw refused(this.#locate(folder), "a file stands where a folder is needed");
    if (stats) return;
    await this.makeFolderFor(folder, signal);
    try {
      await this.session.ask((channel, done) => channel.mkdir(place, done), signal);
    } catch (error) {
      const wasMadeMeanwhile = error instanceof SftpRefusal && (await this.inspect(place, signal))?.isDirectory();
      if (!wasMadeMeanwhile) throw error;
    }
  }

  /** Plain SFTP will not rename over a file. Without OpenSSH's extension, the old one is set aside until the new one is in. */
  async replace(from: string, to: Found, signal: AbortSignal): Promise<void> {
    const move = (source: string, target: string, until = signal) =>
      this.session.ask((channel, done) => channel.rename(source, target, done), until);
    if (await this.#replaceAtomically(from, to.place, signal)) return;
    if (!to.stats) return move(from, to.place);

    signal.throwIfAborted();
    const regardless = new AbortController().signal;
    const aside = posix.join(posix.dirname(to.place), `.${randomUUID()}.tmp`);
    await move(to.place, aside, regardless);
    try {
      await move(from, to.place, regardless);
    } catch (error) {
      await move(aside, to.place, regardless).catch(() => {});
      throw error;
    }
    await this.session.ask((channel, done) => channel.unlink(aside, done), regardless).catch(ignoreRefusal());
  }

  async #replaceAtomically(from: string, to: string, signal: AbortSignal): Promise<boolean | undefined> {
    const renamed = this.session.ask<boolean>((channel, done) => {
      try {
        channel.ext_openssh_rename(from, to, (error) => done(error, true));
      } catch {
        // ssh2 throws when the server did not offer the extension.
        queueMicrotask(() => done(null, false));
      }
    }, signal);
    return renamed.catch(ignoreRefusal(statuses.unsupported));
  }

  async #findRoot(signal: AbortSignal): Promise<Found> {
    if (this.#root) return this.#root;
    const place = await this.#realPath(this.#rootSetting, signal).catch(ignoreRefusal(statuses.noSuchFile));
    const stats = place === undefined ? undefined : await this.inspect(place, signal);
    if (place === undefined || !stats || stats.isFile()) throw missingOnServer("folder", this.#locate("/"));
    this.#root = { place, stats };
    return this.#root;
  }

  #realPath(path: string, signal: AbortSignal): Promise<string> {
    return this.session.ask<string>((channel, done) => channel.realpath(path, done), signal);
  }
}
