type FunctionResult = string | number | boolean;

/** A function as the worker declares it. Calls name it by its place in the list. */
export interface FunctionSignature {
  readonly namespace: string;
  readonly name: string;
  readonly arities: readonly number[];
}

export interface CompiledStylesheet {
  /** SaxonJS's compiled form, as JSON. */
  readonly code: string;
  /** Each global parameter, as `Q{namespace}name`. */
  readonly parameters: readonly string[];
  /** What its unnamed `xsl:output` declares. */
  readonly method: string | undefined;
  readonly mediaType: string | undefined;
}

export interface RunRequest {
  /** The same for as long as the compiled code is. */
  readonly id: number;
  readonly stylesheetName: string;
  readonly sourceName: string;
  /** By `Q{namespace}name`. */
  readonly parameters: Readonly<Record<string, string>>;
}

/** One record inside its ancestors, as a document. */
export interface SourceRecord {
  readonly xml: string;
  readonly line: number;
  readonly sheet?: string | undefined;
}

export interface RunResult {
  readonly text: string;
  /** The first few from `xsl:message`. */
  readonly messages: readonly string[];
}

/** What the XSLT worker does. */
export interface XsltJobs {
  compile(name: string, functions: readonly FunctionSignature[]): CompiledStylesheet;
  transformDocument(request: RunRequest, xml: string): RunResult;
  /** The text is content for an `ImportCollection`. */
  transformRecords(request: RunRequest, records: readonly SourceRecord[]): RunResult;
}

/** All that the XSLT worker can ask of the main thread. */
export interface XsltHost {
  readDocument(name: string): Promise<string | undefined>;
  compiledCode(): string;
  callFunction(index: number, args: string[]): Promise<{ value: FunctionResult } | { error: string }>;
}

export const mostMessages = 20;
