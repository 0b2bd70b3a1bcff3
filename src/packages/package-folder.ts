import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { withUpload } from "../dispatch/file-input.js";
import { quoteValue, RowgateError } from "../errors.js";
import { parseXmlText } from "../imports/engines/item-tree.js";
import { encodedField } from "../output/xml-text.js";
import { readUploadText } from "../templates/parse-template.js";

export interface PackageDetails {
  readonly name: string;
  readonly version: string;
  readonly description: string;
  /** As in `Mortgage 1.2, Other`: each package that it needs, with the lowest version that will do. */
  readonly requires: string;
}

/** A package on disk. */
export interface PackageFolder extends PackageDetails {
  readonly setupFile: string;
}

const setupName = /^Setup\.(.+)\.xml$/i;
const shippedPackages = fileURLToPath(new URL("../../packages", import.meta.url));

export async function readSetupText(path: string): Promise<string> {
  return withUpload(path, async (upload) => (upload ? readUploadText(upload) : ""));
}

/** What the root element and the file's name say. */
export async function describePackage(fileName: string, text: string): Promise<PackageDetails> {
  const { name: root, attributes = {} } = await parseXmlText(text, fileName);
  if (root !== "ImportCollection") {
    throw new RowgateError("file_unsupported", {
      message: `${fileName} is not a package: its root is <${root}>.`,
      hint: "A package is an <ImportCollection>.",
    });
  }
  const { Version: version = "0", Description: description = "", Requires: requires = "" } = attributes;
  if (!/^\d+(\.\d+)*$/.test(version)) {
    throw new RowgateError("file_broken", {
      message: `${fileName}: the Version ${quoteValue(version)} is not numbers and dots.`,
      hint: "Write it as 1.2.0.",
    });
  }
  return { name: setupName.exec(fileName)?.[1] ?? fileName.replace(/\.xml$/i, ""), version, description, requires };
}

/** The package at a path: its `Setup.{Name}.xml`, or the folder that holds it. */
export async function openPackage(path: string): Promise<PackageFolder> {
  const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
  const [setupFile, second] = isFolder ? await setupFilesIn(path) : [path];
  if (setupFile && !second) {
    return { ...(await describePackage(basename(setupFile), await readSetupText(setupFile))), setupFile };
  }
  throw new RowgateError("not_found", {
    message: `${path} has ${second ? "several files" : "no file"} called Setup.{Name}.xml.`,
    hint: "Name the package's setup file.",
  });
}

async function setupFilesIn(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names
    .filter((name) => setupName.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** The packages that Rowgate ships, and those in and directly under `folders`. Of two with one name, the later is used. */
export async function availablePackages(folders: readonly string[]): Promise<PackageFolder[]> {
  const found = new Map<string, PackageFolder>();
  for (const folder of [shippedPackages, ...folders]) {
    const inner = (await readdir(folder).catch(() => [])).sort().map((name) => join(folder, name));
    for (const each of [folder, ...inner]) {
      for (const setupFile of await setupFilesIn(each)) {
        const opened = await openPackage(setupFile);
        found.set(opened.name, opened);
      }
    }
  }
  return [...found.values()];
}

const fileReference =
  /<!--[\s\S]*?-->|<!\[CDATA\[[\s\S]*?\]\]>|<([\w.]+)\s+File\s*=\s*(["'])([^"']*)\2\s*(?:\/>|>\s*<\/\1>)/g;

/** The setup document with each `<Field File="name"/>` replaced by that file's content, on the same line. */
export async function inlineFiles(setupFile: string): Promise<string> {
  const text = await readSetupText(setupFile);
  const folder = await realpath(dirname(setupFile));
  const contents = new Map<string, string>();
  for (const [whole, field, , name] of text.matchAll(fileReference)) {
    if (name === undefined) continue;
    const path = await realpath(resolve(folder, name)).catch(() => undefined);
    if (!path?.startsWith(folder + sep)) {
      throw new RowgateError("file_unreadable", {
        message: `${basename(setupFile)} names the file ${quoteValue(name)}, which is not in its folder.`,
        hint: "Put it there. Nothing was installed.",
      });
    }
    const bytes = field === "Content" ? await readFile(path) : Buffer.from(await readSetupText(path));
    contents.set(whole, encodedField(field ?? "", bytes));
  }
  return text.replace(fileReference, (whole) => contents.get(whole) ?? whole);
}
