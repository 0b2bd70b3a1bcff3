import { setMaxListeners } from "node:events";
import { userInfo } from "node:os";
import type { Principal } from "../access/principal.js";
import { authenticate } from "../access/tokens.js";
import { applyCall } from "../apply/apply-call.js";
import { toRowgateError } from "../database/database-errors.js";
import { type Answer, answerCall } from "../dispatch/answer-call.js";
import { type CallContext, type Caller, createContext } from "../dispatch/call-context.js";
import { type FileInput, withUpload } from "../dispatch/file-input.js";
import { RowgateError } from "../errors.js";
import { renderAnswer } from "../output/render-answer.js";
import { toData, toItem, toRowSet } from "../output/reply-data.js";
import type { WorkOptions } from "../queue/worker.js";
import type { Report } from "../runs/run.js";
import type { Runtime } from "../runtime.js";
import { addParameters, type CallRequest, parseRequest } from "../signatures/parse-request.js";
import type { WatchReply } from "../watch/watch-operation.js";
import type { ApplyOptions, CallOptions, Engine, UndoOptions, WatchOptions } from "./engine.js";
import { type EngineOptions, resolveOptions } from "./engine-options.js";
import { type ImportOptions, importCall, templateOf } from "./import-options.js";
import { openRuntime } from "./open-runtime.js";
import { setupDocumentOf } from "./setup-document.js";

interface AnswerOptions extends CallOptions, Pick<Caller, "template" | "documents" | "onlyReads" | "onWarning"> {
  /** The local account, an administrator, when absent. */
  readonly principal?: Principal | undefined;
}

/** The engine as Rowgate's own command line and server use it. */
export class RunningEngine implements Engine {
  readonly runtime: Runtime;
  readonly #closeRuntime: () => Promise<void>;
  readonly #closing = new AbortController();
  readonly #underWay = new Set<Promise<unknown>>();
  #closed: Promise<void> | undefined;

  private constructor({ runtime, close }: Awaited<ReturnType<typeof openRuntime>>) {
    this.runtime = runtime;
    this.#closeRuntime = close;
    setMaxListeners(0, this.#closing.signal);
  }

  static async open(options: EngineOptions): Promise<RunningEngine> {
    return new RunningEngine(await openRuntime(resolveOptions(options)));
  }

  async call<Reply>(signature: string, options: CallOptions = {}): Promise<Reply> {
    return this.answer(parseRequest(signature), options, async (answer) => {
      if (!answer.transform && (answer.format ?? "Json") === "Json") return (await toData(answer.reply)) as Reply;
      const pieces: Uint8Array[] = [];
      for await (const piece of (await renderAnswer(answer, answer.format ?? "Json")).content)
        pieces.push(Buffer.from(piece));
      return Buffer.concat(pieces) as Reply;
    });
  }

  async forEach<Record>(
    signature: string,
    visit: (record: Record) => unknown,
    options: CallOptions = {},
  ): Promise<void> {
    return this.answer(parseRequest(signature), options, async ({ reply, className }) => {
      const { columns, batches } = toRowSet(reply, className);
      for await (const rows of batches) for (const row of rows) await visit(toItem(columns, row) as Record);
    });
  }

  async import(file: FileInput, options: ImportOptions = {}): Promise<Report> {
    const { template, storedName, documents } = await templateOf(options);
    const { signal, onProgress } = options;
    const request = { call: importCall(options, storedName), when: "now" } as const;
    return this.#reply(request, { file, signal, onProgress, template, documents });
  }

  async apply(
    query: string,
    signature: string,
    { parameters = {}, signal, onProgress, ...options }: ApplyOptions = {},
  ): Promise<Report> {
    const { call } = addParameters(parseRequest(query), Object.entries(parameters));
    return this.#reply({ call: applyCall(call, signature, options), when: "now" }, { signal, onProgress });
  }

  async undo(ID: number, { dryRun: DryRun, async: Async, ...options }: UndoOptions = {}): Promise<Report> {
    const parameters = { ID, DryRun, Async };
    return this.#reply(parseRequest("ImportFile/Undo"), { ...options, parameters });
  }

  async watch(source: string, { template: given, signal, onProgress, ...settings }: WatchOptions): Promise<WatchReply> {
    const { template, storedName, documents } = await templateOf({ template: given });
    const parameters = { async: false, ...settings, FileObject: source, Template: storedName };
    const own = storedName === undefined ? { template, documents } : {};
    return this.#reply(parseRequest("ImportFile/Watch"), { parameters, signal, onProgress, ...own });
  }

  async install(source: string, { signal }: Pick<CallOptions, "signal"> = {}): Promise<Report> {
    const file = await setupDocumentOf(source);
    return this.call("ImportFile/PackageInstall", { file, parameters: { Package: file ? undefined : source }, signal });
  }

  /** Runs a top-level call. Its reply is handed over as the operation gave it, and can be read only inside `consume`. */
  answer<T>(request: CallRequest, options: AnswerOptions, consume: (answer: Answer) => Promise<T>): Promise<T> {
    const { file, parameters = {}, principal = localPrincipal(), signal: given, ...others } = options;
    const whole = addParameters(request, Object.entries(parameters));
    return this.#track(given, (signal) =>
      withUpload(file, (upload) =>
        answerCall(
          this.runtime,
          whole,
          { ...others, name: principal.name, principal, isLocal: options.principal === undefined, signal, upload },
          consume,
        ),
      ),
    );
  }

  /** Lends a context with the principal's rights, outside any transaction. */
  withContext<T>(principal: Principal | undefined, work: (context: CallContext) => Promise<T>): Promise<T> {
    const { runtime } = this;
    const who = principal ?? localPrincipal();
    return this.#track(undefined, (signal) =>
      runtime.database
        .withSession((session) => work(createContext(runtime, { name: who.name, principal: who, signal }, session)))
        .catch((error) => Promise.reject(toRowgateError(error))),
    );
  }

  /** Whose token this is: nobody's if it is unknown or revoked. */
  authenticate(secret: string): Promise<Principal | undefined> {
    return this.withContext(undefined, ({ session }) => authenticate(secret, session));
  }

  work(options: WorkOptions = {}): Promise<void> {
    return this.#track(options.signal, async (signal) =>
      (await import("../queue/worker.js")).work(this.runtime, { ...options, signal }),
    );
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#closed ??= Promise.allSettled(this.#underWay).then(this.#closeRuntime);
    return this.#closed;
  }

  /** For an operation whose reply is plain data. */
  #reply<Reply>(request: CallRequest, options: AnswerOptions): Promise<Reply> {
    return this.answer(request, options, async ({ reply }) => reply as Reply);
  }

  /** Gives `work` a signal that also fires on `close`, which then waits for it. */
  async #track<T>(given: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#closing.signal.aborted) {
      throw new RowgateError("usage", {
        message: "This engine has been closed.",
        hint: "Make another with createEngine.",
      });
    }
    const own = new AbortController();
    setMaxListeners(0, own.signal);
    const stop = (): void =>
      own.abort(new RowgateError("interrupted", { message: "Stopped before the call had finished." }));
    const sources = [this.#closing.signal, ...(given ? [given] : [])];
    for (const source of sources) source.addEventListener("abort", stop);
    if (given?.aborted) stop();
    const result = work(own.signal);
    this.#underWay.add(result);
    try {
      return await result;
    } finally {
      this.#underWay.delete(result);
      for (const source of sources) source.removeEventListener("abort", stop);
    }
  }
}

function localPrincipal(): Principal {
  try {
    return { name: userInfo().username };
  } catch {
    return { name: `uid ${process.getuid?.()}` };
  }
}
