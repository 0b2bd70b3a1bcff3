import { ParseOption, XmlDocument, XmlLibError, XsdValidator, xmlRegisterInputProvider } from "libxml2-wasm";
import { quoteValue, RowgateError } from "../../errors.js";
import { documentName, documentUrl, withDocumentNames } from "../document-url.js";
import { hostCaller } from "../threads/serve-jobs.js";
import { XmlRewriter } from "../xml-rewriter.js";
import type { XsdHost } from "./xsd-jobs.js";

const callHost = hostCaller<XsdHost>();

/** Text has passed the shared reader's limits by now, so libxml2's lower ones are lifted. */
export const parseOptions =
  ParseOption.XML_PARSE_NO_XXE |
  ParseOption.XML_PARSE_NONET |
  ParseOption.XML_PARSE_COMPACT |
  ParseOption.XML_PARSE_HUGE;

/** For a thread that loads one schema: it stays the source of all that libxml2 reads there. */
export function loadSchema(name: string): XsdValidator {
  const main = readSchema(name);
  if (!main) {
    throw new RowgateError("bad_template", {
      message: `There is no schema ${quoteValue(name)}.`,
      hint: "Put it beside the template file, or store it as a ConfigurationEntry of type Schema.",
    });
  }
  const faults = provideStoredSchemas(name);
  try {
    const validator = XsdValidator.fromDoc(
      XmlDocument.fromBuffer(main, { url: documentUrl(name), option: parseOptions }),
    );
    if (faults.length === 0) return validator;
  } catch (error) {
    if (!(error instanceof XmlLibError)) throw error;
    faults.push(explainSchemaError(name, error));
  }
  throw faults[0];
}

function readSchema(name: string): Buffer | undefined {
  const text = callHost("readDocument", name);
  return text === undefined ? undefined : Buffer.from(new XmlRewriter().rewriteStored(name, text));
}

/** Returns the list to which faults are added. An exception cannot cross libxml2, which would skip a missing import. */
function provideStoredSchemas(mainName: string): unknown[] {
  const faults: unknown[] = [];
  const unread: Buffer[] = [];
  xmlRegisterInputProvider({
    match: () => true,
    open(url) {
      try {
        const name = documentName(url);
        const bytes = name === undefined ? undefined : readSchema(name);
        if (bytes) return unread.push(bytes);
        faults.push(notStored(mainName, url));
      } catch (error) {
        faults.push(error);
      }
      // An empty document, because declining would hand the URL to libxml2's own loader.
      return unread.push(Buffer.alloc(0));
    },
    read(handle, target) {
      const bytes = unread[handle - 1] ?? Buffer.alloc(0);
      const count = bytes.copy(target);
      unread[handle - 1] = bytes.subarray(count);
      return count;
    },
    close: () => true,
  });
  return faults;
}

function notStored(mainName: string, url: string): RowgateError {
  return new RowgateError("bad_template", {
    message: `${mainName} refers to ${quoteValue(withDocumentNames(url))}, which is not a stored schema.`,
    hint: "Nothing is fetched. Store a copy beside it, and give that name as the schemaLocation.",
  });
}

function explainSchemaError(name: string, { details, message }: XmlLibError): RowgateError {
  const first = details.find(({ level }) => level > 1);
  const file = (first?.file && documentName(first.file)) || name;
  const cause = withDocumentNames(first?.message ?? message).replaceAll("{http://www.w3.org/2001/XMLSchema}", "xs:");
  return new RowgateError("bad_template", {
    message: `${first?.line ? `${file}, line ${first.line}` : file}: ${cause.trim()}`,
    hint: "Correct the schema. XSD 1.0 is supported.",
  });
}
