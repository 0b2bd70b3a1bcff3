import { type XmlDocument, XmlValidateError, type XsdValidator } from "libxml2-wasm";
import { XmlErrorStruct, XmlTreeCommonStruct } from "libxml2-wasm/lib/libxml2.mjs";
import type { SchemaProblem } from "./xsd-jobs.js";

const longestMessage = 1000;
const elementType = 1;
const attributeType = 2;

/** libxml2 keeps an element's line in 16 bits, and gives this for any that is later. */
const lastKnownLine = 65_535;

/** `lines` has the line of each of the document's elements, in order. */
export function listProblems(
  validator: XsdValidator,
  document: XmlDocument,
  lines: readonly number[],
): SchemaProblem[] {
  // Given a problem's node, the library works out its XPath by counting siblings, which is quadratic in a long list.
  // So the nodes are kept from it, and used here to find lines.
  const nodes: number[] = [];
  const nodeOf = XmlErrorStruct.node;
  XmlErrorStruct.node = (error) => {
    nodes.push(elementOf(nodeOf(error)));
    return 0;
  };
  try {
    validator.validate(document);
    return [];
  } catch (error) {
    if (!(error instanceof XmlValidateError)) throw error;
    const found = findLines(nodes, lines);
    return error.details.flatMap(({ level, line, message }, index) => {
      const known = found.get(nodes[index] ?? 0) ?? (line > 0 && line < lastKnownLine ? line : null);
      return level > 1 ? [{ line: known, message: shorten(message.trim()) }] : [];
    });
  } finally {
    XmlErrorStruct.node = nodeOf;
  }
}

/** Nodes are addresses, and 0 is none. */
function elementOf(node: number): number {
  return node !== 0 && XmlTreeCommonStruct.type(node) === attributeType ? XmlTreeCommonStruct.parent(node) : node;
}

function findLines(nodes: readonly number[], lines: readonly number[]): Map<number, number | undefined> {
  const wanted = new Set(nodes);
  const found = new Map<number, number | undefined>();
  let count = 0;
  function visitChildren(parent: number): void {
    for (let node = XmlTreeCommonStruct.children(parent); node !== 0; node = XmlTreeCommonStruct.next(node)) {
      if (XmlTreeCommonStruct.type(node) !== elementType) continue;
      if (wanted.has(node)) found.set(node, lines[count]);
      count++;
      visitChildren(node);
    }
  }
  const anyNode = nodes.find((node) => node !== 0);
  if (anyNode !== undefined) visitChildren(XmlTreeCommonStruct.doc(anyNode));
  return found;
}

const shorten = (text: string) => (text.length > longestMessage ? `${text.slice(0, longestMessage)}…` : text);
