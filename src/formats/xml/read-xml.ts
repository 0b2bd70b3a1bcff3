import { listNames } from "../../signatures/names.js";
import type { ByteSource, LayoutSettings, ReadContext, RowBatch } from "../file-format.js";
import { limits } from "../limits.js";
import { settingName } from "../setting-name.js";
import { Batcher, batchWeight } from "../tables/batcher.js";
import { readElementGroups, type SelectedElement } from "./elements.js";
import { hasFields, type OutlineNode, pathOf } from "./outline.js";
import { noSuchRecords, RecordFinder } from "./record-finder.js";
import { isBlankRecord, RecordFlattener } from "./record-flattener.js";
import { detectRecordPath, matchGivenOrDetected, refuseRivals } from "./record-path.js";

/** Record-shaped XML as one table. */
export async function* readXml(source: ByteSource, context: ReadContext): AsyncIterable<RowBatch> {
  const { settings, signal, warn } = context;
  const given = settings.RecordPath;
  const detected = given === undefined ? await detectRecordPath(source, context) : undefined;
  const decided: LayoutSettings = { Format: "xml", RecordPath: given ?? detected };
  const finder = new RecordFinder(source.name, matchGivenOrDetected(given, detected));
  const { outline, recordNodes } = finder;
  const groups = readElementGroups(source, {
    settings,
    signal,
    warn,
    maxElementSize: limits.rowCharacters,
    sizeHint: `If it holds the records, name them with ${settingName("RecordPath")}.`,
    onEncoding: (Encoding) => context.decide({ ...decided, Encoding }),
    onOtherText: (path) => outline.noteText(path.length),
    select: (path, start) => finder.startsRecord(path.length, start),
  });

  const flattener = new RecordFlattener(source.name, warn);
  const batcher = new Batcher({ columns: flattener.columns });
  for await (const records of previewFirst(groups, flattener)) {
    for (const { element } of records) {
      const cells = flattener.flatten(element);
      if (isBlankRecord(cells)) continue;
      const batch = batcher.add({ line: element.line, cells });
      if (batch) yield batch;
    }
  }

  if (detected !== undefined) refuseRivals(source.name, detected, outline);
  if (given !== undefined && recordNodes.size === 0) {
    const withFields = outline.nodes.filter(hasFields);
    throw noSuchRecords(source.name, given, withFields.length > 1 ? withFields : outline.nodes);
  }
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
