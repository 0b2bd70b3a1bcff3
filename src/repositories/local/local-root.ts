import { isUtf8 } from "node:buffer";
import { lstat, realpath } from "node:fs/promises";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { missing, refused } from "../repository-errors.js";
import { repositoryPath } from "../repository-path.js";
import { ignoreMissing, isMissing } from "./local-errors.js";

/* Paths on the disk are bytes, since a partner's file name need not be UTF-8. One that is not is read as Latin-1. */

export function decodeName(name: Buffer): string {
  return name.toString(isUtf8(name) ? "utf8" : "latin1");
}

export function childOf(folder: Buffer, name: Buffer): Buffer {
  return Buffer.from(join(folder.toString("latin1"), name.toString("latin1")), "latin1");
}

/** Turns a repository's paths into places on the disk, all of them inside one folder. */
export class LocalRoot {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  locate(path: string): string {
    return pathToFileURL(join(this.#folder, repositoryPath(path).slice(1))).href;
  }

  /** Where `path` is or would be, with its links followed. To rename or delete a link itself, keep the last one. */
  async resolve(path: string, lastLink: "follow" | "keep" = "follow"): Promise<Buffer> {
    const names = repositoryPath(path).split("/").filter(Boolean);
    let place = await this.#realRoot();
    for (const [index, name] of names.entries()) {
      const child = await findChild(place, name);
      const isKept = lastLink === "keep" && index === names.length - 1;
      const next = child.isLink && !isKept ? await this.follow(child.place) : child.place;
      if (!next) throw refused(this.locate(path), "a link in its path does not lead to anything inside the root");
      place = next;
    }
    return place;
  }

  /** Where a link leads, unless that is nowhere or out of the root. */
  async follow(link: Buffer): Promise<Buffer | undefined> {
    const target = await realpath(link, "buffer").catch(() => undefined);
    const inside = join((await this.#realRoot()).toString("latin1"), sep);
    return target && `${target.toString("latin1")}${sep}`.startsWith(inside) ? target : undefined;
  }

  /** A missing root is never made, nor taken for an empty one: it may be a share that is not mounted. */
  async #realRoot(): Promise<Buffer> {
    try {
      return await realpath(this.#folder, "buffer");
    } catch (error) {
      throw isMissing(error) ? missing("folder", this.locate("/")) : error;
    }
  }
}

async function findChild(folder: Buffer, name: string): Promise<{ place: Buffer; isLink: boolean }> {
  const [utf8, latin1] = [Buffer.from(name), Buffer.from(name, "latin1")];
  const mayBeLatin1 = !latin1.equals(utf8) && decodeName(latin1) === name;
  for (const spelling of mayBeLatin1 ? [utf8, latin1] : [utf8]) {
    const place = childOf(folder, spelling);
    const stats = await lstat(place).catch(ignoreMissing);
    if (stats) return { place, isLink: stats.isSymbolicLink() };
  }
  return { place: childOf(folder, utf8), isLink: false };
}
