import { posix } from "node:path";
import { visitPart } from "./parse-part.js";
import type { ZipArchive } from "./zip-archive.js";

export interface Relationship {
  readonly id: string;
  /** The last word of its URI, such as `worksheet`, which strict and transitional files share. */
  readonly type: string;
  /** The path from the archive's root. */
  readonly part: string;
}

/** What `owner` points to inside the archive. The package itself is the owner `""`. */
export async function readRelationships(archive: ZipArchive, owner: string): Promise<Relationship[]> {
  const folder = posix.dirname(`/${owner}`);
  const listing = posix.join(folder, "_rels", `${posix.basename(owner)}.rels`).slice(1);
  const relationships: Relationship[] = [];
  if (!archive.has(listing)) return relationships;
  await visitPart(archive, listing, {
    element(name, { Id = "", Type = "", Target, TargetMode }) {
      if (name !== "Relationship" || Target === undefined || TargetMode === "External") return;
      const part = posix.resolve(folder, Target.replaceAll("\\", "/")).slice(1);
      relationships.push({ id: Id, type: posix.basename(Type), part: archive.has(part) ? part : unescapePath(part) });
    },
  });
  return relationships;
}

/** The package's main part, or where Excel keeps it. */
export async function findMainPart(archive: ZipArchive): Promise<string | undefined> {
  const main = (await readRelationships(archive, "")).find(({ type }) => type === "officeDocument");
  return main?.part ?? ["xl/workbook.xml", "xl/workbook.bin"].find((part) => archive.has(part));
}

function unescapePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
