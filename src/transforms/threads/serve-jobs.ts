import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import { RowgateError } from "../../errors.js";
import { type Call, invoke, type Methods, type ThreadData, type ThreadMessage } from "./thread-messages.js";

const send = (message: ThreadMessage) => parentPort?.postMessage(message);

/** The worker's side of a `JobThread`. */
export function serveJobs<Jobs extends Methods<Jobs>>(jobs: Jobs): void {
  parentPort?.on("message", (call: Call) => {
    try {
      send({ value: invoke(jobs, call) });
    } catch (error) {
      if (!(error instanceof RowgateError)) throw error;
      send({ failure: { code: error.code, message: error.message, hint: error.hint } });
    }
  });
  send({ ready: true });
}

/** Calls the main thread and blocks until it answers, since neither library can wait for a promise. */
export function hostCaller<Host extends Methods<Host>>() {
  const { answers, answered }: ThreadData = workerData;
  return <Name extends keyof Host & string>(method: Name, ...args: Parameters<Host[Name]>) => {
    Atomics.store(answered, 0, 0);
    send({ call: { method, args } });
    // A wake-up meant for the call before this one can arrive late.
    while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
    return receiveMessageOnPort(answers)?.message as Awaited<ReturnType<Host[Name]>>;
  };
}
