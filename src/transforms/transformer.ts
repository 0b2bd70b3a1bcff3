import { availableParallelism } from "node:os";
import { quoteValue, RowgateError } from "../errors.js";
import { formatMebibytes, limitExceeded } from "../formats/limits.js";
import type { StoredDocuments } from "./stored-documents.js";
import { type Compilation, Stylesheet } from "./stylesheet.js";
import { JobThread } from "./threads/job-thread.js";
import { ThreadPool } from "./threads/thread-pool.js";
import { transformLimits } from "./transform-limits.js";
import { FunctionTable } from "./xslt/function-table.js";
import type { RunRequest, RunResult, SourceRecord, XsltHost, XsltJobs } from "./xslt/xslt-jobs.js";
import type { XsltFunction } from "./xslt-function.js";

type Values = Readonly<Record<string, string>>;

interface TransformResult {
  text: string;
  /** The `xsl:output` method in effect, declared or not. */
  method: string;
  mediaType?: string;
}

/** A stylesheet applied to one source. */
export interface TransformTask {
  readonly stylesheet: Stylesheet;
  readonly sourceName: string;
  readonly parameters: Values;
  readonly signal: AbortSignal;
}

const mostCompilations = 100;
const loopHint = "Look for a loop or a recursion that never ends.";

/** Compiles and runs stylesheets on worker threads, which start at first use. */
export class Transformer {
  readonly #functions: FunctionTable;
  readonly #timeLimitSeconds: number;
  readonly #threads = new ThreadPool(
    Math.max(2, Math.min(4, availableParallelism())),
    () => new JobThread<XsltJobs, XsltHost>("xslt/xslt-worker.js"),
  );
  /** The most recently used is last. One name can have several, since templates keep their files apart. */
  #compilations: { name: string; compilation: Compilation }[] = [];
  #lastId = 0;

  /** `functions` are added to those of `urn:qbo3-formatting`, and may replace them. */
  constructor(options: { functions: readonly XsltFunction[]; timeLimitSeconds: number }) {
    this.#functions = new FunctionTable(options.functions);
    this.#timeLimitSeconds = options.timeLimitSeconds;
  }

  /**
   * Compiles again only if the stylesheet or one of its modules has changed. Throws "bad_template" with the name, line
   * and cause. `documents` is kept, for what the stylesheet reads as it runs.
   */
  async compile(name: string, documents: StoredDocuments, signal: AbortSignal): Promise<Stylesheet> {
    const texts = new Map<string, string | undefined>();
    const read = async (wanted: string) => {
      if (!texts.has(wanted)) texts.set(wanted, await documents.read(wanted));
      return texts.get(wanted);
    };
    if ((await read(name)) === undefined) {
      throw new RowgateError("bad_template", {
        message: `There is no stylesheet ${quoteValue(name)}.`,
        hint: "Put it beside the template file, or store it as a ConfigurationEntry of type Transform.",
      });
    }
    const compilation = (await this.#findCompiled(name, read)) ?? (await this.#compileAnew(name, read, signal));
    const others = this.#compilations.filter((entry) => entry.compilation !== compilation);
    this.#compilations = [...others, { name, compilation }].slice(-mostCompilations);
    return new Stylesheet(name, compilation, documents);
  }

  /** One XML text to one result. Parameters that the stylesheet does not declare are left out. */
  async transform(
    stylesheet: Stylesheet,
    xml: string,
    parameters: Values,
    signal: AbortSignal,
  ): Promise<TransformResult> {
    if (xml.length > transformLimits.documentSize) {
      const excess = `more than ${formatMebibytes(transformLimits.documentSize)} of XML`;
      throw limitExceeded(`The input of ${stylesheet.name}`, excess, "Transform fewer records at a time.");
    }
    const { text } = await this.transformDocument({ stylesheet, sourceName: "The input", parameters, signal }, xml);
    const { method = defaultMethod(text), mediaType } = stylesheet.compilation;
    return { text, method, ...(mediaType !== undefined && { mediaType }) };
  }

  transformDocument(task: TransformTask, xml: string): Promise<RunResult> {
    const options = this.#runOptions(task, `Transforming with ${task.stylesheet.name}`);
    const hint = `${loopHint} For a large file, set RecordPath.`;
    return this.#threads.use(task.signal, (thread) =>
      thread.run("transformDocument", [requestFor(task), xml], { ...options, hint }),
    );
  }

  /** The items that these records give, as content for an `ImportCollection`. One time limit covers them all. */
  transformRecords(task: TransformTask, records: readonly SourceRecord[]): Promise<RunResult> {
    const lines = `${task.sourceName}, lines ${records[0]?.line} to ${records.at(-1)?.line}`;
    const options = this.#runOptions(task, `${lines}: transforming with ${task.stylesheet.name}`);
    return this.#threads.use(task.signal, (thread) =>
      thread.run("transformRecords", [requestFor(task), records], options),
    );
  }

  /** Ends the threads. Work that is running or waiting fails as "interrupted". */
  close(): Promise<void> {
    return this.#threads.close();
  }

  async #findCompiled(name: string, read: StoredDocuments["read"]): Promise<Compilation | undefined> {
    for (const entry of this.#compilations.toReversed()) {
      if (entry.name === name && (await isCurrent(entry.compilation, read))) return entry.compilation;
    }
    return undefined;
  }

  #compileAnew(name: string, read: StoredDocuments["read"], signal: AbortSignal): Promise<Compilation> {
    return this.#threads.use(signal, async (thread) => {
      // Another caller may have compiled it while this one waited for a thread.
      const found = await this.#findCompiled(name, read);
      if (found) return found;
      const sources = new Map<string, string | undefined>();
      const readDocument = async (wanted: string) => sources.set(wanted, await read(wanted)).get(wanted);
      const compiled = await thread.run("compile", [name, this.#functions.signatures], {
        host: { readDocument, compiledCode: () => "", callFunction: this.#functions.call },
        signal,
        timeLimitSeconds: this.#timeLimitSeconds,
        activity: `Compiling ${name}`,
        hint: loopHint,
      });
      return { ...compiled, id: ++this.#lastId, sources };
    });
  }

  #runOptions({ stylesheet, signal }: TransformTask, activity: string) {
    const host: XsltHost = {
      readDocument: (name) => stylesheet.readDocument(name),
      compiledCode: () => stylesheet.compilation.code,
      callFunction: this.#functions.call,
    };
    return { host, signal, timeLimitSeconds: this.#timeLimitSeconds, activity, hint: loopHint };
  }
}

async function isCurrent({ sources }: Compilation, read: StoredDocuments["read"]): Promise<boolean> {
  for (const [name, text] of sources) if ((await read(name)) !== text) return false;
  return true;
}

function requestFor({ stylesheet, sourceName, parameters }: TransformTask): RunRequest {
  const { id } = stylesheet.compilation;
  return { id, stylesheetName: stylesheet.name, sourceName, parameters: stylesheet.bind(parameters) };
}

/** With no method declared, XSLT goes by the result's first element. */
function defaultMethod(result: string): string {
  const root = /^(?:\s|<[?!][^>]*>)*(<[^>]*>)/.exec(result.slice(0, 4096))?.[1] ?? "";
  if (!/^<html[\s/>]/i.test(root)) return "xml";
  if (root.includes('xmlns="http://www.w3.org/1999/xhtml"')) return "xhtml";
  return root.includes('xmlns="') ? "xml" : "html";
}
