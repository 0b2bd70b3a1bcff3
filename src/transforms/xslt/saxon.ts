import { createRequire } from "node:module";

/** A node of a compiled stylesheet: `N` is its kind and `C` its children. */
export interface CodeNode {
  readonly N: string;
  readonly C?: readonly CodeNode[];
  readonly name?: string;
  readonly value?: string;
  readonly val?: string;
  readonly line?: string;
  readonly module?: string;
  parentNode?: CodeNode;
}

export interface SaxonNode {
  readonly firstChild: SaxonNode;
  readonly textContent: string | null;
}

export interface SaxonError extends Error {
  readonly code?: string;
  readonly xsltLineNr?: string | null;
  readonly xsltModule?: string;
  readonly errorObject?: { readonly value?: unknown };
}

interface SaxonMap {
  inSituPut(key: unknown, value: unknown[]): void;
}

/** SaxonJS's every dealing with the world outside. */
interface Platform {
  readFile(url: URL | string): string;
  resourcePromise(): never;
  writeFileSync(): never;
  writeFileAsync(): never;
  baseURL(): string;
  globalObject: object;
  parseXmlFromString(xml: string, ...options: unknown[]): SaxonNode;
  setDocURI(document: SaxonNode, url: string): SaxonNode;
  resource(name: "compiler"): CodeNode;
}

/** The part of SaxonJS 2.7 that is used. It has no documented way to compile once and run many times in a process. */
interface Saxon {
  getPlatform(): Platform;
  checkOptions(options: object): { principalResult?: unknown };
  internalTransform(code: CodeNode, source: SaxonNode, options: object): void;
  readonly XError: new (message: string, code: string) => SaxonError;
  readonly XdmMap: new () => SaxonMap;
  readonly XPath: { sefToJSON(root: SaxonNode, indent: boolean): CodeNode };
  readonly XS: {
    readonly QName: { fromParts(prefix: string, namespace: string, name: string): unknown };
    readonly untypedAtomic: { fromString(text: string): unknown };
  };
}

/** For the worker only: loading takes 0.4 s, and the sandbox changes it for its whole thread. */
export const saxon: Saxon = createRequire(import.meta.url)("saxon-js");

/** Makes compiled code ready to run. */
export function linkCode(node: CodeNode): CodeNode {
  for (const child of node.C ?? []) linkCode(child).parentNode = node;
  return node;
}

/** Runs linked code and returns its principal result. */
export function runCode(code: CodeNode, source: SaxonNode, options: object): unknown {
  const checked = saxon.checkOptions({ ...options, stylesheetInternal: code });
  saxon.internalTransform(code, source, checked);
  return checked.principalResult;
}
