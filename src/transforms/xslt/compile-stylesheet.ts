import { documentUrl } from "../document-url.js";
import { explainCompileError } from "./explain-errors.js";
import { functionModule, functionModuleName } from "./function-module.js";
import { checkCode } from "./refused-features.js";
import { JobDocuments } from "./sandbox.js";
import { type CodeNode, linkCode, runCode, type SaxonNode, saxon } from "./saxon.js";
import { StylesheetRewriter } from "./stylesheet-rewriter.js";
import type { CompiledStylesheet, FunctionSignature } from "./xslt-jobs.js";

const platform = saxon.getPlatform();

/** The compiler is itself a compiled stylesheet. */
const compiler = linkCode(platform.resource("compiler"));

export function compileStylesheet(name: string, functions: readonly FunctionSignature[]): CompiledStylesheet {
  const documents = new JobDocuments(name, (module, xml) =>
    module === functionModuleName ? xml : new StylesheetRewriter(module, module === name).rewriteStored(module, xml),
  );
  documents.provide(functionModuleName, functionModule(functions));
  let code: CodeNode;
  try {
    code = runCompiler(platform.parseXmlFromString(documents.read(documentUrl(name))));
  } catch (error) {
    throw documents.fault ?? explainCompileError(name, error);
  }
  checkCode(code, name);

  const declarations = code.C ?? [];
  const output = declarations.find((node) => node.N === "output" && !node.name);
  const outputProperty = (property: string) => output?.C?.find((node) => node.name === property)?.value;
  return {
    code: JSON.stringify(code),
    parameters: declarations
      .flatMap((component) => component.C ?? [])
      .flatMap((node) => (node.N === "globalParam" && node.name ? [node.name] : [])),
    method: outputProperty("method")?.replace("Q{}", ""),
    mediaType: outputProperty("media-type"),
  };
}

function runCompiler(stylesheet: SaxonNode): CodeNode {
  const stylesheetParams = new saxon.XdmMap();
  stylesheetParams.inSituPut(saxon.XS.QName.fromParts("", "", "staticParameters"), [new saxon.XdmMap()]);
  const result = runCode(compiler, stylesheet, {
    destination: "application",
    initialMode: "compile-complete",
    templateParams: { "Q{}options": { noXPath: false } },
    stylesheetParams,
    deliverMessage() {},
  });
  const document: SaxonNode = Array.isArray(result) ? result[0] : result;
  return saxon.XPath.sefToJSON(document.firstChild, false);
}
