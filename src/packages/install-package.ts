import { basename } from "node:path";
import type { Session } from "../database/session.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { blocksOf, bufferSource } from "../formats/byte-source.js";
import { beginImport, createImport } from "../imports/create-import.js";
import { fieldElement } from "../output/xml-text.js";
import { awaitRun } from "../runs/await-run.js";
import type { Report } from "../runs/run.js";
import { NameIndex } from "../signatures/names.js";
import type { PackageFolder } from "./package-folder.js";
import { availablePackages, describePackage, inlineFiles, type PackageDetails } from "./package-folder.js";
import { sealSetup } from "./seal-setup.js";

export async function installedVersions(session: Session): Promise<NameIndex<string>> {
  const rows = await session.query<{ package: string; version: string }>(
    "select package, version from rowgate.package order by 1",
  );
  return new NameIndex(rows.map((row) => [row.package, row.version] as const));
}

function isAtLeast(version: string, lowest: string): boolean {
  const [have, need] = [version.split("."), lowest.split(".")];
  const differences = Array.from(
    { length: Math.max(have.length, need.length) },
    (_, index) => Number(have[index] ?? 0) - Number(need[index] ?? 0),
  );
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

/**
 * Imports a setup document whose files are inlined, whole or not at all. What it requires is installed first, each by
 * itself. `waiting` names the packages that require this one, so that a circle is refused.
 */
export async function installPackage(
  fileName: string,
  text: string,
  context: CallContext,
  waiting: readonly string[] = [],
): Promise<Report> {
  const { session, caller } = context;
  const details = await describePackage(fileName, text);
  const installed = (await installedVersions(session)).find(details.name);
  if (installed !== undefined && !isAtLeast(details.version, installed)) {
    throw refusal(
      `${details.name} ${installed} is installed, which is newer than ${details.version}.`,
      "Packages go forward only.",
    );
  }
  const required = await installRequirements(details, context, [...waiting, details.name]);

  const record = `<PackageItem>${fieldElement("Package", details.name)}${fieldElement("Version", details.version)}</PackageItem>`;
  const document = (await sealSetup(text, context))
    .replace(/(<\?xml[^>]*?)\s+encoding\s*=\s*(["']).*?\2/, "$1")
    .replace(/<\/ImportCollection\s*>(?![\s\S]*<\/ImportCollection)/, (end) => record + end);
  const upload = { name: fileName, content: blocksOf(bufferSource(fileName, Buffer.from(document))) };
  const own = { ...context, caller: { ...caller, upload, template: { Engine: "Xml", MaxFailed: "0" } } };
  const { id } = await session.atomically(async () =>
    beginImport(await createImport({}, own, { packageName: details.name }), "Awaiting Import", {}, own),
  );
  const { report } = await awaitRun(id, context);
  return { ...report, Warnings: [...required, ...report.Warnings] };
}

export async function installFromDisk(
  { setupFile }: PackageFolder,
  context: CallContext,
  waiting: readonly string[] = [],
): Promise<Report> {
  return installPackage(basename(setupFile), await inlineFiles(setupFile), context, waiting);
}

/** Returns a note for each package that it had to install. */
async function installRequirements(
  { name, requires }: PackageDetails,
  context: CallContext,
  waiting: readonly string[],
): Promise<string[]> {
  const notes: string[] = [];
  for (const requirement of requires.split(",").filter((each) => each.trim() !== "")) {
    const [, needed = "", lowest = "0"] = /^\s*(.+?)(?:[\s@>=]+(\d[\d.]*))?\s*$/.exec(requirement) ?? [];
    const installed = (await installedVersions(context.session)).find(needed);
    if (installed !== undefined && isAtLeast(installed, lowest)) continue;
    const found = NameIndex.of(await availablePackages(context.runtime.settings.packageFolders)).find(needed);
    if (!found || !isAtLeast(found.version, lowest) || waiting.includes(found.name)) {
      const state = installed === undefined ? "is not installed" : `is installed as ${installed}`;
      throw refusal(`${name} requires ${requirement.trim()}, which ${state}.`, "Install that first.");
    }
    const report = await installFromDisk(found, context, waiting);
    if (report.Status !== "Complete") {
      throw refusal(`${name} requires ${found.name}, which could not be installed. ${report.Error}`);
    }
    notes.push(
      ...report.Warnings,
      `${found.name} ${found.version} was installed first, as ImportFile ${report.ImportFileID}.`,
    );
  }
  return notes;
}

function refusal(message: string, hint?: string): RowgateError {
  return new RowgateError("bad_configuration", { message, hint });
}
