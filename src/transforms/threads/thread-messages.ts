import type { MessagePort } from "node:worker_threads";
import type { ErrorCode } from "../../errors.js";

/** Functions that another thread calls by name. Their arguments and results must survive structured cloning. */
export type Methods<Self> = { readonly [Name in keyof Self]: (...args: never[]) => unknown };

export interface Call {
  readonly method: string;
  readonly args: readonly unknown[];
}

interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly hint: string | undefined;
}

export type ThreadMessage =
  { readonly ready: true } | { readonly call: Call } | { readonly value: unknown } | { readonly failure: Failure };

export interface ThreadData {
  /** Carries the main thread's answers, which the worker takes without returning to its event loop. */
  readonly answers: MessagePort;
  /** Shared. Its one element becomes 1 when an answer is waiting. */
  readonly answered: Int32Array;
}

export function invoke(methods: object, { method, args }: Call): unknown {
  return Reflect.apply(Reflect.get(methods, method), methods, args);
}
