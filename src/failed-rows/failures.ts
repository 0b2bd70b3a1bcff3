import type { CallContext } from "../dispatch/call-context.js";
import type { Run } from "../runs/run.js";
import { Respeller, type Respellings } from "./conventions/respeller.js";
import { failedSheets, readFailedRows } from "./read-failed-rows.js";

/** A row or record of the original that failed. */
export interface Failure {
  /** Its place among the original's rows, from 1. */
  readonly number: number;
  readonly line: number;
  readonly sheet: string | null;
  readonly error: string;
  readonly respellings: Respellings;
}

/** A queue of failures in the order of the original, to be taken as that is read. */
export class Failures {
  readonly sheets: ReadonlySet<string | null>;
  readonly #iterator: AsyncIterator<Failure>;
  #next: IteratorResult<Failure> | undefined;

  constructor(failures: AsyncIterable<Failure>, sheets: ReadonlySet<string | null>) {
    this.#iterator = failures[Symbol.asyncIterator]();
    this.sheets = sheets;
  }

  async peek(): Promise<Failure | undefined> {
    this.#next ??= await this.#iterator.next();
    return this.#next.done ? undefined : this.#next.value;
  }

  /** Drops the one that `peek` gave, and gives the one after it. */
  advance(): Promise<Failure | undefined> {
    this.#next = undefined;
    return this.peek();
  }

  /** Throws rather than let a file that lacks a row pass for whole. */
  async finish(): Promise<void> {
    const missed = await this.peek();
    if (missed) throw new Error(`The failed row of line ${missed.line} is not in the original file.`);
  }
}

/** The failures of a run whose rows are those of the file in hand. */
export async function runFailures(run: Run, context: CallContext): Promise<Failures> {
  const respeller = new Respeller(run, context, "by place");
  async function* failures(): AsyncIterable<Failure> {
    for await (const rows of readFailedRows(run.id, context)) {
      for (const row of rows) {
        const { number, line, sheet, error } = row;
        yield { number, line, sheet, error, respellings: await respeller.respell([row]) };
      }
    }
  }
  return new Failures(failures(), await failedSheets(run.id, context));
}
