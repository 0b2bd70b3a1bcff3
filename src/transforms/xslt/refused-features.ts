import { RowgateError } from "../../errors.js";
import { localName, type RawAttributes } from "../../formats/xml/xml-parser.js";
import { decodeUrlPart } from "../document-url.js";
import { hostFunction } from "./function-module.js";
import type { CodeNode } from "./saxon.js";

const interactive = "Q{http://saxonica.com/ns/interactiveXSLT}";
const scriptNamespace = /saxonica\.com\/ns\/(?:interactiveXSLT|globalJS)/;

/** Each of these makes code out of text as the stylesheet runs, where no check could see it. */
const codeMakers = ["transform", "function-lookup", "load-xquery-module"];
const codeMakerCall = new RegExp(`(?<![\\w$@])(${codeMakers.join("|")})\\s*[(#]`);

const refusedInstructions = new Map([
  ["evaluate", "xsl:evaluate"],
  ["resultDoc", "xsl:result-document"],
]);

export function refusedFeature(place: string, feature: string): RowgateError {
  return new RowgateError("bad_template", {
    message: `${place}: ${feature} is not allowed.`,
    hint: "A stylesheet reads stored documents and makes one result. A plug-in's XSLT function can do anything else.",
  });
}

/** The compiler itself evaluates `use-when`, static variables and shadow attributes, so these are checked as text. */
export function checkStaticExpressions(place: string, attributes: RawAttributes, isInstruction: boolean): void {
  const isStatic = isInstruction && "static" in attributes;
  for (const [key, value = ""] of Object.entries(attributes)) {
    if (scriptNamespace.test(value)) throw refusedFeature(place, "JavaScript (the ixsl and js namespaces)");
    const name = localName(key);
    // These would compute the text of another static expression.
    if (name === "_use-when" || (isInstruction && name === "_static") || (isStatic && name === "_select")) {
      throw refusedFeature(place, `the shadow attribute ${name}`);
    }
    if (name !== "use-when" && !name.startsWith("_") && !(isStatic && name === "select")) continue;
    const call = codeMakerCall.exec(value)?.[1];
    if (call) throw refusedFeature(place, `${call}()`);
    if (/Q\{[^}]*saxon/.test(value)) throw refusedFeature(place, "an extension in a static expression");
  }
}

/** Checks compiled code, in which every name is resolved however it was spelt. */
export function checkCode(node: CodeNode, outerModule: string, outerLine = "1"): void {
  const module = node.module === undefined ? outerModule : decodeUrlPart(node.module);
  const line = node.line ?? outerLine;
  const callsHost = isHostCall(node);
  const feature = callsHost ? undefined : refusedIn(node);
  if (feature) throw refusedFeature(`${module}, line ${line}`, feature);
  for (const child of node.C?.slice(callsHost ? 2 : 0) ?? []) checkCode(child, module, line);
}

function isHostCall({ name, C }: CodeNode): boolean {
  return name === `${interactive}call` && C?.[0]?.name === `${interactive}window` && C[1]?.val === hostFunction;
}

function refusedIn({ N: kind, name = "" }: CodeNode): string | undefined {
  if (scriptNamespace.test(name)) return "JavaScript (the ixsl and js namespaces)";
  if (!["fn", "fnRef", "ifCall"].includes(kind)) return refusedInstructions.get(kind);
  const local = name.replace(/^Q\{.*\}/, "");
  if (name.startsWith("Q{http://saxon.sf.net/}") && local !== "apply") return `saxon:${local}()`;
  return codeMakers.includes(local) ? `${local}()` : undefined;
}
