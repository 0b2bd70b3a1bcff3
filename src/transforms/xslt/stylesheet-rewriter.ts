import { RowgateError } from "../../errors.js";
import { localName, type RawAttributes } from "../../formats/xml/xml-parser.js";
import { documentUrl } from "../document-url.js";
import { XmlRewriter } from "../xml-rewriter.js";
import { functionModuleName, xsltNamespace } from "./function-module.js";
import { checkStaticExpressions, refusedFeature } from "./refused-features.js";

/** SaxonJS gives no line for an `xsl:message`, so one that may terminate carries its line in its error code. */
export const messageLineCode = "Q{urn:rowgate:message}line";

/**
 * Checks a stylesheet module before SaxonJS evaluates any of it. The main module also gets an import of the functions:
 * unlike a wrapper around it, that leaves its version, default mode and output in charge.
 */
export class StylesheetRewriter extends XmlRewriter {
  readonly #name: string;
  readonly #isMain: boolean;
  /** For each open element, the namespace declarations in scope. */
  readonly #scopes: RawAttributes[] = [];
  /** The prefix of the elements put around a simplified stylesheet. */
  #wrapperPrefix: string | undefined;
  #mayCatch = false;

  constructor(name: string, isMain: boolean) {
    super();
    this.#name = name;
    this.#isMain = isMain;
  }

  override rewrite(name: string, xml: string): string {
    // An `xsl:catch` may ask for the standard error code of a message.
    this.#mayCatch = xml.includes("XTMM9000");
    return super.rewrite(name, xml);
  }

  override open(name: string, attributes: RawAttributes, line: number): void {
    const place = `${this.#name}, line ${line}`;
    const declarations = Object.entries(attributes).filter(([key]) => key.startsWith("xmlns"));
    const scope = { ...this.#scopes.at(-1), ...Object.fromEntries(declarations) };
    const namespaceOf = (qualified: string) =>
      scope[qualified.includes(":") ? `xmlns:${qualified.split(":")[0]}` : "xmlns"];
    const isMainRoot = this.#scopes.push(scope) === 1 && this.#isMain;
    const instruction = namespaceOf(name) === xsltNamespace ? localName(name) : undefined;
    if (namespaceOf(name) === "urn:schemas-microsoft-com:xslt") throw refusedFeature(place, name);
    checkStaticExpressions(place, attributes, instruction !== undefined);

    if (isMainRoot && instruction === undefined) {
      const versionKey = Object.keys(attributes).find(
        (key) => key.endsWith(":version") && namespaceOf(key) === xsltNamespace,
      );
      if (versionKey === undefined) throw notStylesheet(place, name);
      this.#openAroundSimplified(versionKey.slice(0, -":version".length), attributes[versionKey] ?? "", line);
    }
    const needsLine = instruction === "message" && "terminate" in attributes && !this.#mayCatch;
    const lineCode = `${messageLineCode.replace(/[{}]/g, "$&$&")}${line}`;
    super.open(name, needsLine ? { "error-code": lineCode, ...attributes } : attributes, line);
    if (isMainRoot && instruction !== undefined) this.#importFunctions(line);
  }

  override close(name: string): void {
    super.close(name);
    this.#scopes.pop();
    if (this.#scopes.length > 0 || this.#wrapperPrefix === undefined) return;
    super.close(`${this.#wrapperPrefix}:template`);
    super.close(`${this.#wrapperPrefix}:stylesheet`);
  }

  /** A simplified stylesheet is the body of one template. */
  #openAroundSimplified(prefix: string, version: string, line: number): void {
    this.#wrapperPrefix = prefix;
    super.open(`${prefix}:stylesheet`, { [`xmlns:${prefix}`]: xsltNamespace, version }, line);
    this.#importFunctions(line);
    super.open(`${prefix}:template`, { match: "/" }, line);
  }

  #importFunctions(line: number): void {
    super.open("xsl:import", { "xmlns:xsl": xsltNamespace, href: documentUrl(functionModuleName) }, line);
    super.close("xsl:import");
  }
}

function notStylesheet(place: string, root: string): RowgateError {
  return new RowgateError("bad_template", {
    message: `${place}: <${root}> does not start a stylesheet.`,
    hint: `The root must be xsl:stylesheet, with xmlns:xsl="${xsltNamespace}".`,
  });
}
