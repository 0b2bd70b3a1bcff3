import { setMaxListeners } from "node:events";
import { userInfo } from "node:os";
import { answerCall } from "../dispatch/answer-call.js";
import type { Caller, Progress } from "../dispatch/call-context.js";
import { refuseReserved, takeReserved } from "../dispatch/reserved-parameters.js";
import { RowgateError } from "../errors.js";
import { type OutputFormat, parseOutputFormat, renderReply } from "../output/render-reply.js";
import { type Item, toData, toItem, toRowSet } from "../output/reply-data.js";
import type { ParameterValues } from "../plugins/plugin.js";
import { callWith } from "../plugins/plugin-context.js";
import type { WorkOptions } from "../queue/worker.js";
import type { Report } from "../runs/run.js";
import type { Runtime } from "../runtime.js";
import type { Call } from "../signatures/call.js";
import { type EngineOptions, resolveOptions } from "./engine-options.js";
import { type FileInput, withUpload } from "./file-input.js";
import { type ImportOptions, importCall, templateOf } from "./import-options.js";
import { setupDocumentOf } from "./install-source.js";
import { openRuntime } from "./open-runtime.js";

export interface CallOptions {
  /** Further parameters, which need no escaping. */
  parameters?: ParameterValues | undefined;
  /** For an operation that takes one, such as `ImportFile/Create`. */
  file?: FileInput | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

export interface Engine {
  /** Runs a signature and returns its reply as plain data, or as a Buffer for a file or an `Output` other than Json. */
  call<Reply = Item>(signature: string, options?: CallOptions): Promise<Reply>;
  /** Runs a signature and hands over its records one by one, in bounded memory. */
  forEach<Record = Item>(signature: string, visit: (record: Record) => unknown, options?: CallOptions): Promise<void>;
  /** Imports a file and returns its report, whose `Status` is `Error` if the file could not be imported. */
  import(file: FileInput, options?: ImportOptions): Promise<Report>;
  /** Installs a package by its name, its folder or its setup file, or a template from its file. */
  install(source: string, options?: Pick<CallOptions, "signal">): Promise<Report>;
  /** Works on queued and abandoned runs. */
  work(options?: WorkOptions): Promise<void>;
  /** Stops what is under way at the end of its chunk, and lets go of the database. */
  close(): Promise<void>;
}

export type ConsumeReply<T> = (reply: unknown, format: OutputFormat | undefined, className: string) => Promise<T>;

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

  call<Reply>(signature: string, options: CallOptions = {}): Promise<Reply> {
    return this.answer(signature, options, async (reply, format, className) => {
      if (format === undefined || format === "Json") return (await toData(reply)) as Reply;
      const pieces: Uint8Array[] = [];
      for await (const piece of renderReply(reply, format, className)) pieces.push(Buffer.from(piece));
      return Buffer.concat(pieces) as Reply;
    });
  }

  forEach<Record>(signature: string, visit: (record: Record) => unknown, options: CallOptions = {}): Promise<void> {
    return this.answer(signature, options, async (reply, _format, className) => {
      const { columns, batches } = toRowSet(reply, className);
      for await (const rows of batches) for (const row of rows) await visit(toItem(columns, row) as Record);
    });
  }

  async import(file: FileInput, options: ImportOptions = {}): Promise<Report> {
    const { template, storedName, documents } = await templateOf(options);
    const { signal, onProgress } = options;
    return this.#run(
      importCall(options, storedName),
      { file, signal, onProgress, template, documents },
      async (reply) => reply as Report,
    );
  }

  async install(source: string, { signal }: Pick<CallOptions, "signal"> = {}): Promise<Report> {
    const file = await setupDocumentOf(source);
    return this.call("ImportFile/PackageInstall", { file, parameters: { Package: file ? undefined : source }, signal });
  }

  /** Like `call`, but the reply is handed over as the operation gave it, and may be streamed. */
  async answer<T>(signature: string, options: CallOptions, consume: ConsumeReply<T>): Promise<T> {
    const { call, reserved } = takeReserved(callWith(signature, options.parameters));
    const { Output, ...others } = reserved;
    refuseReserved(others, call);
    const format = Output === undefined ? undefined : parseOutputFormat(Output);
    return this.#run(call, options, (reply) => consume(reply, format, call.shape.className));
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

  #run<T>(
    call: Call,
    options: CallOptions & Pick<Caller, "template" | "documents">,
    consume: (reply: unknown) => Promise<T>,
  ): Promise<T> {
    const { file, onProgress, template, documents } = options;
    return this.#track(options.signal, (signal) =>
      withUpload(file, (upload) =>
        answerCall(
          this.runtime,
          call,
          { name: accountName(), signal, upload, template, documents, onProgress },
          consume,
        ),
      ),
    );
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

function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    return `uid ${process.getuid?.()}`;
  }
}

/** Connects to the database, or starts the embedded server, and sets up Rowgate's own tables if need be. */
export function createEngine(options: EngineOptions = {}): Promise<Engine> {
  return RunningEngine.open(options);
}
