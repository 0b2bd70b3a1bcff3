import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { describeError, RowgateError } from "../../errors.js";
import { formatCount } from "../../formats/limits.js";
import { transformLimits } from "../transform-limits.js";
import { type Call, invoke, type Methods, type ThreadData, type ThreadMessage } from "./thread-messages.js";

export interface JobOptions<Host> {
  /** What the job may call. When one of these throws, the job fails with that error. */
  readonly host: Host;
  readonly signal?: AbortSignal | undefined;
  readonly timeLimitSeconds: number;
  /** Starts the message for a passed limit, as in "Compiling vendor.xslt". */
  readonly activity: string;
  /** What to do about a passed limit, besides raising it. */
  readonly hint: string;
}

interface RunningJob {
  readonly options: JobOptions<object>;
  startClock(): void;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const longestTimer = 2 ** 31 - 1;

/** A worker thread that runs one job at a time, and is ended when a job passes a limit or is aborted. */
export class JobThread<Jobs extends Methods<Jobs>, Host extends Methods<Host>> {
  readonly #worker: Worker;
  readonly #answers: MessagePort;
  readonly #answered = new Int32Array(new SharedArrayBuffer(4));
  #job: RunningJob | undefined;
  #isReady = false;
  #isEnded = false;

  /** `script` is relative to the transforms folder. A worker cannot load TypeScript, so it is always taken from dist/. */
  constructor(script: string) {
    const { port1, port2 } = new MessageChannel();
    this.#answers = port1;
    this.#worker = new Worker(new URL(`../../../dist/transforms/${script}`, import.meta.url), {
      workerData: { answers: port2, answered: this.#answered } satisfies ThreadData,
      transferList: [port2],
      env: {},
      execArgv: [],
      resourceLimits: {
        maxOldGenerationSizeMb: transformLimits.heapMebibytes,
        stackSizeMb: transformLimits.stackMebibytes,
      },
    });
    this.#worker.on("message", (message: ThreadMessage) => this.#receive(message));
    this.#worker.on("error", (error) => this.end(this.#explainCrash(error)));
    this.#worker.on("exit", () => this.end());
    this.#worker.unref();
  }

  get isEnded(): boolean {
    return this.#isEnded;
  }

  async run<Name extends keyof Jobs & string>(
    method: Name,
    args: Parameters<Jobs[Name]>,
    options: JobOptions<Host>,
  ): Promise<ReturnType<Jobs[Name]>> {
    const { signal, timeLimitSeconds } = options;
    signal?.throwIfAborted();
    if (this.#isEnded) throw interrupted();
    const abort = () => this.end(signal?.reason);
    let timer: NodeJS.Timeout | undefined;
    const startClock = () => {
      timer = setTimeout(() => this.end(tooSlow(options)), Math.min(timeLimitSeconds * 1000, longestTimer));
    };
    signal?.addEventListener("abort", abort);
    this.#worker.ref();
    try {
      const value = await new Promise((resolve, reject) => {
        this.#job = { options, startClock, resolve, reject };
        if (this.#isReady) startClock();
        this.#worker.postMessage({ method, args } satisfies Call);
      });
      return value as ReturnType<Jobs[Name]>;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
      this.#job = undefined;
      if (!this.#isEnded) this.#worker.unref();
    }
  }

  /** A job that is running fails with `reason`. */
  async end(reason: unknown = interrupted()): Promise<void> {
    this.#isEnded = true;
    this.#job?.reject(reason);
    this.#answers.close();
    await this.#worker.terminate();
  }

  #receive(message: ThreadMessage): void {
    if ("ready" in message) {
      this.#isReady = true;
      this.#job?.startClock();
    } else if ("call" in message) void this.#answer(message.call);
    else if ("failure" in message) this.#job?.reject(new RowgateError(message.failure.code, message.failure));
    else this.#job?.resolve(message.value);
  }

  async #answer(call: Call): Promise<void> {
    if (!this.#job) return;
    try {
      this.#answers.postMessage(await invoke(this.#job.options.host, call));
      Atomics.store(this.#answered, 0, 1);
      Atomics.notify(this.#answered, 0);
    } catch (error) {
      await this.end(error);
    }
  }

  #explainCrash(cause: Error): RowgateError {
    const { activity = "A worker thread", hint } = this.#job?.options ?? {};
    if (!("code" in cause) || cause.code !== "ERR_WORKER_OUT_OF_MEMORY") {
      return new RowgateError("internal", { message: `${activity} failed: ${describeError(cause)}`, cause });
    }
    const message = `${activity} needed more than ${formatCount(transformLimits.heapMebibytes)} MiB of memory, which is past the limit.`;
    return new RowgateError("limit_exceeded", { message, hint });
  }
}

function tooSlow({ activity, timeLimitSeconds, hint }: JobOptions<object>): RowgateError {
  return new RowgateError("limit_exceeded", {
    message: `${activity} took more than ${timeLimitSeconds} s, which is past the limit.`,
    hint: `${hint} The setting transformSeconds raises the limit.`,
  });
}

export function interrupted(): RowgateError {
  return new RowgateError("interrupted", { message: "The transform was stopped before it finished." });
}
