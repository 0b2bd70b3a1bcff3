import { quoteValue, type RowgateError } from "../errors.js";
import { cachedSource } from "../formats/cached-source.js";
import type { ByteSource, FileFormat, ReadContext } from "../formats/file-format.js";
import { formatMebibytes, limitExceeded } from "../formats/limits.js";
import { decodeWholeXml, isXmlFile } from "./sources/decode-xml.js";
import { type RowXml, readRowsAsXml, tableRoot } from "./sources/table-xml.js";
import type { StoredDocuments } from "./stored-documents.js";
import { type JobOptions, JobThread } from "./threads/job-thread.js";
import { transformLimits } from "./transform-limits.js";
import type { SchemaProblem, XsdHost, XsdJobs } from "./xsd/xsd-jobs.js";

const groupSize = 1000;
const checkSeconds = 60;

/** Every problem, in groups and in the order of the source's lines. A broken schema throws "bad_template". */
export async function* validateAgainstSchema(
  source: ByteSource,
  reading: ReadContext,
  formats: readonly FileFormat[],
  schemaName: string,
  documents: StoredDocuments,
  timeLimitSeconds: number,
): AsyncIterable<SchemaProblem[]> {
  const file = cachedSource(source);
  const options = jobOptions(`Validating ${file.name} against ${schemaName}`, documents, timeLimitSeconds);
  const validate = (xml: string) =>
    onOwnThread((thread) =>
      thread.run("validate", [schemaName, file.name, xml], { ...options, signal: reading.signal }),
    );

  let problems: SchemaProblem[];
  if (await isXmlFile(file, reading, formats)) {
    if (file.size > transformLimits.validatedSize) throw tooLarge(file.name);
    problems = (await validate(await decodeWholeXml(file, reading))).sort(byLine);
  } else {
    problems = await validateTable(file.name, readRowsAsXml(file, reading, formats, "schema"), validate);
  }
  for (let start = 0; start < problems.length; start += groupSize) yield problems.slice(start, start + groupSize);
}

/** Throws "bad_template" unless the schema, and all that it includes, is stored and sound. */
export function checkSchema(schemaName: string, documents: StoredDocuments): Promise<void> {
  const options = jobOptions(`Reading ${schemaName}`, documents, checkSeconds);
  return onOwnThread((thread) => thread.run("check", [schemaName], options));
}

/** Each row has one line of the XML, from the second. A row that cannot be read leaves its line empty. */
async function validateTable(
  fileName: string,
  groups: AsyncIterable<RowXml[]>,
  validate: (xml: string) => Promise<SchemaProblem[]>,
): Promise<SchemaProblem[]> {
  const firstLine = 2;
  const places: Pick<RowXml, "line" | "sheet">[] = [];
  const unreadable: SchemaProblem[] = [];
  let xml = "";
  for await (const rows of groups) {
    for (const { line, sheet, problem } of rows) {
      if (problem !== undefined) unreadable.push({ line: firstLine + places.length, message: problem });
      places.push({ line, sheet });
    }
    xml += rows.map((row) => `${row.xml}\n`).join("");
    if (xml.length > transformLimits.validatedSize) throw tooLarge(fileName);
  }
  const invalid = await validate(`<${tableRoot}>\n${xml}</${tableRoot}>`);
  return [...unreadable, ...invalid].sort(byLine).map(({ line, message }) => {
    const place = places[(line ?? 0) - firstLine];
    const sheet = place?.sheet === undefined ? "" : `Sheet ${quoteValue(place.sheet)}: `;
    return { line: place?.line ?? null, message: sheet + message };
  });
}

async function onOwnThread<Result>(work: (thread: JobThread<XsdJobs, XsdHost>) => Promise<Result>): Promise<Result> {
  const thread = new JobThread<XsdJobs, XsdHost>("xsd/xsd-worker.js");
  try {
    return await work(thread);
  } finally {
    await thread.end();
  }
}

function jobOptions(activity: string, documents: StoredDocuments, timeLimitSeconds: number): JobOptions<XsdHost> {
  const hint = "Split the file, or simplify the schema's patterns.";
  return { host: { readDocument: (name) => documents.read(name) }, timeLimitSeconds, activity, hint };
}

const byLine = (a: SchemaProblem, b: SchemaProblem) => (a.line ?? 0) - (b.line ?? 0);

function tooLarge(fileName: string): RowgateError {
  return limitExceeded(
    fileName,
    `more than ${formatMebibytes(transformLimits.validatedSize)} of XML to validate against a schema`,
    "Split the file, or use a template with no Validator.",
  );
}
