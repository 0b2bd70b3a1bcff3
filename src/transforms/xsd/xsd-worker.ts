import { XmlDocument, XmlParseError } from "libxml2-wasm";
import { notWellFormed } from "../../formats/xml/xml-parser.js";
import { serveJobs } from "../threads/serve-jobs.js";
import { XmlRewriter } from "../xml-rewriter.js";
import { listProblems } from "./list-problems.js";
import { loadSchema, parseOptions } from "./load-schema.js";
import type { SchemaProblem, XsdJobs } from "./xsd-jobs.js";

/** Nothing is freed: the thread ends after one job, which is the only way to give WebAssembly memory back. */
function validate(schemaName: string, sourceName: string, xml: string): SchemaProblem[] {
  const validator = loadSchema(schemaName);
  const rewriter = new XmlRewriter();
  const document = parseSource(sourceName, rewriter.rewrite(sourceName, xml));
  return listProblems(validator, document, rewriter.lines);
}

/** The shared reader has passed it, and leaves only namespaces unchecked. */
function parseSource(name: string, xml: string): XmlDocument {
  try {
    return XmlDocument.fromBuffer(Buffer.from(xml), { option: parseOptions });
  } catch (error) {
    if (!(error instanceof XmlParseError)) throw error;
    const first = error.details.find(({ level }) => level > 1);
    throw notWellFormed(`${name}, line ${first?.line ?? 1}`, (first ?? error).message.trim());
  }
}

serveJobs<XsdJobs>({ check: (schemaName) => void loadSchema(schemaName), validate });
