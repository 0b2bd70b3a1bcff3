import { describeError } from "../../errors.js";
import { notWellFormed } from "../../formats/xml/xml-parser.js";
import { placeOfRow } from "../sources/table-xml.js";
import { XmlRewriter } from "../xml-rewriter.js";
import { collectItems } from "./collect-items.js";
import { explainRunError } from "./explain-errors.js";
import { callHost, JobDocuments, parseXml } from "./sandbox.js";
import { type CodeNode, linkCode, runCode, type SaxonNode, saxon } from "./saxon.js";
import { mostMessages, type RunRequest, type RunResult, type SourceRecord } from "./xslt-jobs.js";

const loaded = new Map<number, CodeNode>();
const mostLoaded = 32;

const documentOutput = { encoding: "UTF-8", "byte-order-mark": false };
/** The declaration is cut off afterwards: omitting it here would conflict with a stylesheet's `standalone`. */
const recordOutput = { ...documentOutput, method: "xml", indent: false, "omit-xml-declaration": false };

export function transformDocument(request: RunRequest, xml: string): RunResult {
  const { run, messages } = prepare(request, documentOutput);
  return { text: run(new XmlRewriter().rewrite(request.sourceName, xml), request.sourceName), messages };
}

/** Each record is a transform of its own, so global variables and keys see that record. */
export function transformRecords(request: RunRequest, records: readonly SourceRecord[]): RunResult {
  const { run, messages } = prepare(request, recordOutput);
  const results = records.map((record) => {
    const place = placeOfRow(request.sourceName, record);
    return collectItems(run(record.xml, place), record.line, `${place}: the result of ${request.stylesheetName}`);
  });
  return { text: results.join(""), messages };
}

function prepare({ id, stylesheetName, parameters }: RunRequest, outputProperties: object) {
  const code = loadCode(id);
  const documents = new JobDocuments(stylesheetName, (name, xml) => new XmlRewriter().rewriteStored(name, xml));
  const values = Object.entries(parameters).map(([name, text]) => [name, saxon.XS.untypedAtomic.fromString(text)]);
  const messages: string[] = [];

  function run(xml: string, place: string): string {
    const source = parseSource(xml, place);
    documents.fault = undefined;
    try {
      const result = runCode(code, source, {
        destination: "serialized",
        outputProperties: { ...outputProperties },
        stylesheetParams: Object.fromEntries(values),
        deliverMessage(message: SaxonNode) {
          if (messages.length < mostMessages) messages.push(`${place}: ${message.textContent?.trim().slice(0, 1000)}`);
        },
      });
      return String(result ?? "");
    } catch (error) {
      throw documents.fault ?? explainRunError(stylesheetName, place, error);
    }
  }
  return { run, messages };
}

function loadCode(id: number): CodeNode {
  const code = loaded.get(id) ?? linkCode(JSON.parse(callHost("compiledCode")));
  loaded.delete(id);
  loaded.set(id, code);
  const [oldest] = loaded.keys();
  if (loaded.size > mostLoaded && oldest !== undefined) loaded.delete(oldest);
  return code;
}

/** The shared reader has passed it, and leaves only namespaces unchecked. */
function parseSource(xml: string, place: string): SaxonNode {
  try {
    return parseXml(xml);
  } catch (error) {
    throw notWellFormed(place, describeError(error).replace(/ (at line 1 )?column \d+/, ""));
  }
}
