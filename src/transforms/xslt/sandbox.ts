import { quoteValue, RowgateError } from "../../errors.js";
import { documentName, documentUrl, withDocumentNames } from "../document-url.js";
import { formattingFunctions } from "../formatting/formatting-functions.js";
import { hostCaller } from "../threads/serve-jobs.js";
import { hostFunction } from "./function-module.js";
import { describeFailedCall } from "./function-table.js";
import { type SaxonNode, saxon } from "./saxon.js";
import type { XsltHost } from "./xslt-jobs.js";

export const callHost = hostCaller<XsltHost>();

const platform = saxon.getPlatform();
export const parseXml = platform.parseXmlFromString.bind(platform);

/** The stored documents as one job sees them. Each is fetched and parsed once, however many records use it. */
export class JobDocuments {
  static current: JobDocuments | undefined;
  /** Why a document could not be parsed, which SaxonJS would bury in a message of its own. */
  fault: RowgateError | undefined;
  readonly #mainName: string;
  readonly #rewrite: (name: string, xml: string) => string;
  readonly #texts = new Map<string, string | undefined>();
  readonly #trees = new Map<string, SaxonNode>();
  #lastRead = "";

  /** Becomes the one that SaxonJS reads from. */
  constructor(mainName: string, rewrite: (name: string, xml: string) => string) {
    this.#mainName = mainName;
    this.#rewrite = rewrite;
    JobDocuments.current = this;
  }

  provide(name: string, text: string): void {
    this.#texts.set(name, text);
  }

  read(url: string): string {
    const name = url === documentUrl(this.#mainName) ? this.#mainName : documentName(url);
    if (name !== undefined && !this.#texts.has(name)) this.#texts.set(name, callHost("readDocument", name));
    const text = name === undefined ? undefined : this.#texts.get(name);
    if (name === undefined || text === undefined) {
      throw new saxon.XError(`${quoteValue(withDocumentNames(url))} is not a stored document`, "FODC0002");
    }
    this.#lastRead = name;
    return text;
  }

  /** SaxonJS reads a text and then parses it, without saying that the two belong together. */
  treeOf(xml: string): SaxonNode | undefined {
    const name = this.#lastRead;
    if (this.#texts.get(name) !== xml) return undefined;
    try {
      const tree = this.#trees.get(name) ?? platform.setDocURI(parseXml(this.#rewrite(name, xml)), documentUrl(name));
      this.#trees.set(name, tree);
      return tree;
    } catch (error) {
      if (!(error instanceof RowgateError)) throw error;
      this.fault = error;
      throw new saxon.XError(error.message, "FODC0002");
    }
  }
}

/** Leaves SaxonJS with stored documents and the declared functions, and this thread with no way to turn text into code. */
export function sealSandbox(): void {
  const refuse = (): never => {
    throw new saxon.XError("A stylesheet can reach only stored documents", "FODC0002");
  };
  platform.readFile = (url) => JobDocuments.current?.read(String(url)) ?? refuse();
  platform.parseXmlFromString = (xml, ...options) => JobDocuments.current?.treeOf(xml) ?? parseXml(xml, ...options);
  platform.resourcePromise = platform.writeFileSync = platform.writeFileAsync = refuse;
  platform.baseURL = () => documentUrl("");
  platform.globalObject = Object.freeze(Object.assign(Object.create(null), { [hostFunction]: callFunction }));

  function noCode(): never {
    throw new saxon.XError("A stylesheet cannot run JavaScript", "SXJS0007");
  }
  noCode.prototype = Function.prototype;
  for (const kind of [() => {}, async () => {}, function* () {}, async function* () {}]) {
    Object.defineProperty(Object.getPrototypeOf(kind), "constructor", { value: noCode });
  }
  Object.assign(globalThis, { Function: noCode, eval: noCode });

  // SaxonJS prints a trace for each error, and standard output belongs to the command.
  for (const method of ["log", "info", "warn", "error"] as const) console[method] = () => {};
}

/** Rowgate's own functions need nothing from the main thread, and a trip there (0.2 ms) costs as much as a record. */
function callFunction(index: number, ...args: string[]): unknown {
  const own = formattingFunctions[index];
  try {
    if (own) return own.run(...args);
  } catch (error) {
    throw new saxon.XError(describeFailedCall(own?.name ?? "", args, error), "FOER0000");
  }
  const answer = callHost("callFunction", index, args);
  if ("error" in answer) throw new saxon.XError(answer.error, "FOER0000");
  return answer.value;
}
