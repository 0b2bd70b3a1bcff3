import { startTag } from "../../formats/xml/write-markup.js";
import type { FunctionSignature } from "./xslt-jobs.js";

export const xsltNamespace = "http://www.w3.org/1999/XSL/Transform";
export const functionModuleName = "rowgate-functions.generated.xslt";

/** The one member of the global object that SaxonJS is shown. */
export const hostFunction = "callFunction";

/** Stylesheets for XSLT 1.0 processors need these to look into a variable. Here a variable is a tree already. */
const nodeSetNamespaces = ["http://exslt.org/common", "urn:schemas-microsoft-com:xslt"];

/** A stylesheet module that declares each function as a call to the main thread. */
export function functionModule(functions: readonly FunctionSignature[]): string {
  const calls = functions.flatMap(({ namespace, name, arities }, index) =>
    arities.map((arity) => {
      const parameters = Array.from({ length: arity }, (_, position) => `a${position}`);
      const args = [index, ...parameters.map((parameter) => `string($${parameter}[1])`)];
      return declaration(namespace, name, parameters, `js:${hostFunction}(${args.join(", ")})`);
    }),
  );
  const nodeSets = nodeSetNamespaces.map((namespace) => declaration(namespace, "node-set", ["tree"], "$tree"));
  const root = { version: "3.0", "xmlns:xsl": xsltNamespace, "xmlns:js": "http://saxonica.com/ns/globalJS" };
  return `${startTag("xsl:stylesheet", root)}${[...calls, ...nodeSets].join("")}</xsl:stylesheet>`;
}

function declaration(namespace: string, name: string, parameters: readonly string[], body: string): string {
  return [
    startTag("xsl:function", { name: `f:${name}`, "xmlns:f": namespace }),
    ...parameters.map((parameter) => `<xsl:param name="${parameter}"/>`),
    `<xsl:sequence select="${body}"/></xsl:function>`,
  ].join("");
}
