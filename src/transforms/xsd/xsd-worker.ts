import { XmlDocument, XmlLibError, XmlParseError } from "libxml2-wasm";
import { XmlErrorStruct } from "libxml2-wasm/lib/libxml2.mjs";
import { RowgateError } from "../../errors.js";
import { serveJobs } from "../threads/serve-jobs.js";
import { XmlRewriter } from "../xml-rewriter.js";
import { loadSchema, parseOptions } from "./load-schema.js";
import type { SchemaProblem, XsdJobs } from "./xsd-jobs.js";

const longestMessage = 1000;

// The library works out an XPath for each problem by counting siblings, which is quadratic in a long list of records.
XmlErrorStruct.node = () => 0;

/** Nothing is freed: the thread ends after one job, which is the only way to give WebAssembly memory back. */
function validate(schemaName: string, sourceName: string, xml: string): SchemaProblem[] {
  const validator = loadSchema(schemaName);
  const bytes = Buffer.from(new XmlRewriter().rewrite(sourceName, xml));
  try {
    validator.validate(XmlDocument.fromBuffer(bytes, { option: parseOptions }));
    return [];
  } catch (error) {
    if (!(error instanceof XmlLibError)) throw error;
    const problems = error.details
      .filter(({ level }) => level > 1)
      .map(({ line, message }) => ({ line: line > 0 ? line : null, message: shorten(message.trim()) }));
    if (!(error instanceof XmlParseError)) return problems;
    throw new RowgateError("file_broken", {
      message: `${sourceName}, line ${problems[0]?.line ?? 1}: the XML is not well-formed (${problems[0]?.message}).`,
      hint: "Correct it there, or have the file exported again.",
    });
  }
}

const shorten = (text: string) => (text.length > longestMessage ? `${text.slice(0, longestMessage)}…` : text);

serveJobs<XsdJobs>({ check: (schemaName) => void loadSchema(schemaName), validate });
