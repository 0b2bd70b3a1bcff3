import { quoteValue, RowgateError } from "../../errors.js";
import { listNames } from "../../signatures/names.js";
import type { ByteSource, LayoutSettings, ReadContext, RowBatch } from "../file-format.js";
import { limits } from "../limits.js";
import { settingName } from "../setting-name.js";
import { Batcher, batchWeight } from "../tables/batcher.js";
import { readElementGroups, type SelectedElement } from "./elements.js";
import { hasFields, Outline, type OutlineNode, pathOf } from "./outline.js";
import { RecordFlattener } from "./record-flattener.js";
import { detectRecordPath, matchRecordPath, refuseRivals } from "./record-path.js";

/** Record-shaped XML as one table. */
export async function* readXml(source: ByteSource, context: ReadContext): AsyncIterable<RowBatch> {
  const { settings, signal, warn } = context;
  const given = settings.RecordPath;
  const detected = given === undefined ? await detectRecordPath(source, context) : undefined;
  const decided: LayoutSettings = { Format: "xml", RecordPath: given ?? detected };
  const matches = given === undefined ? (node: OutlineNode) => pathOf(node) === detected : matchRecordPath(given);

  const outline = new Outline(source.name);
  const recordNodes = new Set<OutlineNode>();
  const groups = readElementGroups(source, {
    settings,
    signal,
    warn,
    maxElementSize: limits.rowCharacters,
    sizeHint: `If it holds the records, name them with ${settingName("RecordPath")}.`,
    onEncoding: (Encoding) => context.decide({ ...decided, Encoding }),
    onOtherText: (path) => outline.noteText(path.length),
    select(path, start) {
      const node = outline.noteElement(path.length, start);
      if (node.count === 1 && matches(node)) recordNodes.add(node);
      return recordNodes.has(node);
    },
  });

  const flattener = new RecordFlattener(source.name, warn);
  const batcher = new Batcher({ columns: flattener.columns });
  for await (const records of previewFirst(groups, flattener)) {
    for (const { element } of records) {
      const cells = flattener.flatten(element);
      if (cells.every((cell) => cell === null || cell === "")) continue;
      const batch = batcher.add({ line: element.line, cells });
      if (batch) yield batch;
    }
  }

  if (detected !== undefined) refuseRivals(source.name, detected, outline);
  if (given !== undefined && recordNodes.size === 0) throw noSuchRecords(source.name, given, outline);
  if (recordNodes.size > 1) {
    warn(
      `${source.name}: records were read from ${listNames([...recordNodes].map(pathOf))}. A longer --record-path takes one.`,
    );
  }
  const unread = outline.nodes.filter((node) => !recordNodes.has(node)).flatMap(valuePaths);
  if (unread.length > 0) warn(`${source.name}: values outside the records were not read: ${listNames(unread)}.`);
  yield* batcher.finish();
}

/** Holds back the first records until the flattener has seen them all. */
async function* previewFirst(
  groups: AsyncIterable<SelectedElement[]>,
  flattener: RecordFlattener,
): AsyncIterable<SelectedElement[]> {
  const held: SelectedElement[] = [];
  let size = 0;
  for await (const records of groups) {
    if (size >= batchWeight) {
      yield records;
      continue;
    }
    for (const record of records) {
      flattener.preview(record.element);
      held.push(record);
      size += record.size;
    }
    if (size >= batchWeight) yield held.splice(0);
  }
  yield held;
}

function valuePaths(node: OutlineNode): string[] {
  const attributes = [...node.attributes].map((name) => `${pathOf(node)}/@${name}`);
  return node.hasText ? [pathOf(node), ...attributes] : attributes;
}

function noSuchRecords(fileName: string, given: string, { nodes }: Outline): RowgateError {
  const withFields = nodes.filter(hasFields);
  const paths = (withFields.length > 1 ? withFields : nodes).map(pathOf);
  return new RowgateError("not_found", {
    message: `${fileName} has no element at ${quoteValue(given)}. It has ${listNames(paths)}.`,
    hint: `Give one of them as ${settingName("RecordPath")}.`,
  });
}
