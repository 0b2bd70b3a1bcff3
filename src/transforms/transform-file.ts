import { quoteValue, RowgateError } from "../errors.js";
import { cachedSource } from "../formats/cached-source.js";
import type { ByteSource, FileFormat, ReadContext } from "../formats/file-format.js";
import { formatMebibytes, limitExceeded } from "../formats/limits.js";
import { settingName } from "../formats/setting-name.js";
import { xmlDeclaration } from "../output/xml-text.js";
import { looseName } from "../signatures/names.js";
import { decodeWholeXml, isXmlFile } from "./sources/decode-xml.js";
import { placeOfRow, readRowsAsXml, tableRoot, tableRow } from "./sources/table-xml.js";
import { readXmlRecords } from "./sources/xml-records.js";
import type { Stylesheet } from "./stylesheet.js";
import { transformLimits } from "./transform-limits.js";
import type { Transformer, TransformTask } from "./transformer.js";
import { mostMessages, type RunResult, type SourceRecord } from "./xslt/xslt-jobs.js";

const rowPath = `${tableRoot}/${tableRow}`;

/** A batch takes a fraction of a second, far inside the time limit, and its message costs next to nothing. */
const batchRecords = 250;
const batchCharacters = 256 * 1024;

/**
 * The UTF-8 bytes of a file's transform: record by record with a `RecordPath`, else whole. A fault can turn up in the
 * last record, so nothing that was yielded may be acted on until the iteration has ended.
 */
export async function* transformFile(
  source: ByteSource,
  reading: ReadContext,
  formats: readonly FileFormat[],
  transformer: Transformer,
  stylesheet: Stylesheet,
  parameters: Readonly<Record<string, string>>,
): AsyncIterable<Uint8Array> {
  const file = cachedSource(source);
  const isXml = await isXmlFile(file, reading, formats);
  const task = { stylesheet, sourceName: file.name, parameters, signal: reading.signal };
  const { RecordPath } = reading.settings;
  let messageCount = 0;
  const bytesOf = ({ text, messages }: RunResult) => {
    for (const message of messages) if (messageCount++ < mostMessages) reading.warn(message);
    return Buffer.from(text);
  };

  if (RecordPath === undefined) {
    if (isXml && file.size > transformLimits.documentSize) throw tooLargeWhole(file.name);
    const xml = isXml ? await decodeWholeXml(file, reading) : await wholeTable(file, reading, formats);
    yield bytesOf(await transformer.transformDocument(task, xml));
    return;
  }

  const records = isXml ? readXmlRecords(file, reading, RecordPath) : tableRecords(file, reading, formats, RecordPath);
  let made: "no records" | "nothing" | "items" = "no records";
  yield Buffer.from(`${xmlDeclaration}<ImportCollection>\n`);
  for await (const result of transformBatches(transformer, task, inBatches(records))) {
    const bytes = bytesOf(result);
    if (made !== "items") made = bytes.length > 0 ? "items" : "nothing";
    if (bytes.length > 0) yield bytes;
  }
  if (made === "nothing") reading.warn(`${file.name}: ${stylesheet.name} made no item from any record.`);
  yield Buffer.from("</ImportCollection>\n");
}

/** Reads the next batch, and lets the caller store the last, while the worker has one. */
async function* transformBatches(
  transformer: Transformer,
  task: TransformTask,
  batches: AsyncIterable<SourceRecord[]>,
): AsyncIterable<RunResult> {
  let running: Promise<RunResult> | undefined;
  for await (const batch of batches) {
    const result = await running;
    running = transformer.transformRecords(task, batch);
    // Its failure is thrown when its turn comes, unless the reader or the caller has given up by then.
    running.catch(() => {});
    if (result) yield result;
  }
  if (running) yield await running;
}

async function* inBatches(groups: AsyncIterable<SourceRecord[]>): AsyncIterable<SourceRecord[]> {
  let batch: SourceRecord[] = [];
  let size = 0;
  for await (const records of groups) {
    for (const record of records) {
      size += record.xml.length;
      if (batch.push(record) < batchRecords && size < batchCharacters) continue;
      yield batch;
      batch = [];
      size = 0;
    }
  }
  if (batch.length > 0) yield batch;
}

async function* tableRecords(file: ByteSource, reading: ReadContext, formats: readonly FileFormat[], path: string) {
  if (![rowPath, tableRow].map(looseName).includes(looseName(path).replace(/^\/+|\/$/g, ""))) {
    throw new RowgateError("bad_parameter", {
      message: `${file.name} is a table, which has no element at ${quoteValue(path)}.`,
      hint: `To transform it row by row, pass ${settingName("RecordPath", rowPath)}.`,
    });
  }
  for await (const rows of soundRows(file, reading, formats)) {
    yield rows.map(({ xml, line, sheet }) => ({ xml: `<${tableRoot}>${xml}</${tableRoot}>`, line, sheet }));
  }
}

async function wholeTable(file: ByteSource, reading: ReadContext, formats: readonly FileFormat[]): Promise<string> {
  let xml = "";
  for await (const rows of soundRows(file, reading, formats)) {
    xml += rows.map((row) => row.xml).join("");
    if (xml.length > transformLimits.documentSize) throw tooLargeWhole(file.name, rowPath);
  }
  return `<${tableRoot}>${xml}</${tableRoot}>`;
}

/** What a stylesheet would do with a damaged row cannot be known, so one refuses the file. */
async function* soundRows(file: ByteSource, reading: ReadContext, formats: readonly FileFormat[]) {
  for await (const rows of readRowsAsXml(file, reading, formats, "stylesheet")) {
    const damaged = rows.find((row) => row.problem !== undefined);
    if (damaged) {
      throw new RowgateError("file_broken", {
        message: `${placeOfRow(file.name, damaged)}: ${damaged.problem}`,
        hint: "A file is transformed only when all its rows can be read.",
      });
    }
    yield rows;
  }
}

function tooLargeWhole(fileName: string, recordPath?: string): RowgateError {
  return limitExceeded(
    fileName,
    `more than ${formatMebibytes(transformLimits.documentSize)} of XML to transform as one document`,
    `With ${settingName("RecordPath", recordPath)} it is transformed record by record, at any size.`,
  );
}
