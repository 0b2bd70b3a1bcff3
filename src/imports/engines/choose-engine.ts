import type { CallContext } from "../../dispatch/call-context.js";
import { detectFormat } from "../../formats/detect-format.js";
import type { ByteSource, FileFormat } from "../../formats/file-format.js";
import { fromXmlName } from "../../output/xml-text.js";
import { looseName } from "../../signatures/names.js";
import type { Template } from "../../templates/template.js";
import { engineNamed, type ImportEngine } from "../import-engine.js";
import { largestItem } from "./item-tree.js";

/** The template's engine. Without one: Xml for an `ImportCollection` or for what a search wrote, and otherwise Batch. */
export async function chooseEngine(
  source: ByteSource,
  template: Template,
  create: boolean,
  context: CallContext,
): Promise<ImportEngine> {
  const { runtime } = context;
  if (template.Engine !== undefined) return engineNamed(template.Engine, runtime);
  const { Class } = template;
  const [root = "", first] = await openingNames(source, template, runtime.plugins.formats, context.caller.signal);
  const className = /^(.+)(Collection|Item)$/.exec(root)?.[1];
  const isExport =
    className !== undefined &&
    !create &&
    (root.endsWith("Item") || first === undefined || first === `${className}Item`) &&
    (Class
      ? looseName(Class.split(".").at(-1) ?? "") === looseName(className)
      : await context.catalogue.find(className));
  return engineNamed(root === "ImportCollection" || isExport ? "Xml" : "Batch", runtime);
}

/** The names of the root element and of its first child. None for a file that can only be read as a table. */
export async function openingNames(
  source: ByteSource,
  { Source: settings = {}, Signature, Map: map }: Template,
  formats: readonly FileFormat[],
  signal: AbortSignal,
): Promise<string[]> {
  const wantsTable = Signature !== undefined || map !== undefined || settings.RecordPath !== undefined;
  if (wantsTable || (await detectFormat(source, settings, formats)).name !== "xml") return [];
  const { readElementGroups } = await import("../../formats/xml/elements.js");
  const names: string[] = [];
  const select = (path: readonly string[]): boolean => {
    if (names.length < 2) names.push(fromXmlName(path.at(-1) ?? ""));
    return false;
  };
  for await (const _ of readElementGroups(source, {
    settings,
    select,
    signal,
    maxElementSize: largestItem,
  })) {
    if (names.length === 2) break;
  }
  return names;
}
