import { RowgateError } from "../../errors.js";
import { listNames, looseName } from "../../signatures/names.js";
import type { ByteSource, ReadContext } from "../file-format.js";
import { limits } from "../limits.js";
import { settingName } from "../setting-name.js";
import { lineNote } from "../tables/failure-notes.js";
import { readElementGroups } from "./elements.js";
import { hasFields, namesOf, Outline, type OutlineNode, pathOf } from "./outline.js";
import { localName } from "./xml-parser.js";

/** Pieces of 64 KiB. The main reading goes on watching for a rival, so this need not see the whole file. */
const piecesSurveyed = 16;

/** The path of the records, or `undefined` for a document that is an empty list. */
export async function detectRecordPath(source: ByteSource, context: ReadContext): Promise<string | undefined> {
  const outline = new Outline(source.name);
  const survey = readElementGroups(source, {
    settings: context.settings,
    signal: context.signal,
    maxElementSize: limits.cellCharacters,
    select(path, start) {
      outline.noteElement(path.length, start);
      return false;
    },
    onOtherText: (path) => outline.noteText(path.length),
  });
  let pieces = 0;
  for await (const _ of survey) {
    if (++pieces % piecesSurveyed === 0 && findCandidates(outline).length > 0) break;
  }
  const [first = findLoneRecord(outline)] = findCandidates(outline);
  if (!first) return undefined;
  refuseRivals(source.name, pathOf(first), outline);
  return pathOf(first);
}

/** Throws if the outline shows records at any other path than the one chosen. */
export function refuseRivals(fileName: string, chosen: string, outline: Outline): void {
  const rivals = findCandidates(outline)
    .map(pathOf)
    .filter((path) => path !== chosen);
  if (rivals.length === 0) return;
  throw new RowgateError("file_ambiguous", {
    message: `${fileName} has more than one kind of record: ${listNames([chosen, ...rivals])}.`,
    hint: `Choose one with ${settingName("RecordPath", chosen)}.`,
  });
}

/** A test for a whole path or its trailing part. A leading slash ties it to the root; prefixes are ignored. */
export function matchRecordPath(setting: string): (node: OutlineNode) => boolean {
  const wanted = setting.split("/").filter(Boolean).map(localName).map(looseName);
  const fromRoot = /^\/[^/]/.test(setting);
  return (node) => {
    const names = namesOf(node).map(looseName);
    return wanted.length > 0 && (fromRoot ? names : names.slice(-wanted.length)).join("/") === wanted.join("/");
  };
}

/** A test for the path that was given, or else for exactly the one that was detected. */
export function matchGivenOrDetected(
  given: string | undefined,
  detected: string | undefined,
): (node: OutlineNode) => boolean {
  return given === undefined ? (node) => pathOf(node) === detected : matchRecordPath(given);
}

/** The outermost elements that have fields and come as a list. */
function findCandidates({ nodes: [root] }: Outline): OutlineNode[] {
  const search = (node: OutlineNode): OutlineNode[] =>
    hasFields(node) && (node.repeats || isListItem(node)) ? [node] : [...node.children.values()].flatMap(search);
  return root ? search(root) : [];
}

/** `Orders/Order` is a list even on a day with one order, which must not give way to the lines inside it. */
function isListItem({ name, parent, attributes }: OutlineNode): boolean {
  // A file of failed rows may be left with one record, whatever it is called.
  if (attributes.has(lineNote)) return true;
  if (!parent) return false;
  const item = looseName(name);
  const plurals = [`${item}s`, `${item}es`, `${item.slice(0, -1)}ies`, `${item}list`, `arrayof${item}`];
  plurals.push(`${item.replace(/item$/, "")}collection`);
  if (item === "person") plurals.push("people");
  return plurals.includes(looseName(parent.name));
}

/** Where nothing with fields repeats: the element inside the wrappers, or a list of plain values. */
function findLoneRecord({ nodes }: Outline): OutlineNode | undefined {
  let [node] = nodes;
  const holdsValues = nodes.some((each) => each.hasText || (each.attributes.size > 0 && each.children.size === 0));
  if (!holdsValues) return undefined;
  while (node?.children.size === 1) {
    const [only] = node.children.values();
    if (!only || !(hasFields(only) || only.repeats)) break;
    // `<Item id="1"><Price currency="EUR">5</Price></Item>` is an item, not a price.
    if (only.hasText && !only.repeats) break;
    node = only;
  }
  return node;
}
