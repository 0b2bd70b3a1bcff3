import type { Progress } from "../dispatch/call-context.js";
import type { FileInput } from "../dispatch/file-input.js";
import type { Item } from "../output/reply-data.js";
import type { WorkOptions } from "../queue/worker.js";
import type { Report } from "../runs/run.js";
import type { ParameterValues } from "../signatures/parse-request.js";
import type { WatchReply } from "../watch/watch-operation.js";
import type { EngineOptions } from "./engine-options.js";
import type { ImportOptions } from "./import-options.js";
import { RunningEngine } from "./running-engine.js";

export interface CallOptions {
  /** Further parameters, which need no escaping. A name may end in a comparison, as in `Amount>=`. */
  parameters?: ParameterValues | undefined;
  /** For an operation that takes one, such as `ImportFile/Create`. */
  file?: FileInput | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

export interface ApplyOptions extends Omit<CallOptions, "file"> {
  /** Keep an audit row for every row, and not only for failures. */
  audit?: boolean | undefined;
  /** Only show what would happen. */
  dryRun?: boolean | undefined;
  /** Leave the run for a worker and do not wait. */
  async?: boolean | undefined;
  /** Try only the first rows. */
  limit?: number | undefined;
  /** The most rows a second. */
  rate?: number | undefined;
}

export interface UndoOptions extends Pick<ApplyOptions, "dryRun" | "async" | "signal" | "onProgress"> {
  /** Told, before the undo starts, of what it will not take back. */
  onWarning?: ((warning: string) => void) | undefined;
}

/** The parameters of `ImportFile/Watch`, but that the call waits for its imports unless `async` is true. */
export interface WatchOptions extends Pick<CallOptions, "signal" | "onProgress"> {
  template: NonNullable<ImportOptions["template"]>;
  path?: string | undefined;
  pattern?: string | undefined;
  depth?: number | undefined;
  settle?: number | undefined;
  doneFile?: string | undefined;
  moveTo?: string | undefined;
  transferTo?: string | undefined;
  ifExists?: "Rename" | "Overwrite" | "Skip" | "Fail" | undefined;
  duplicates?: "Last" | "Any" | "Allow" | undefined;
  async?: boolean | undefined;
}

export interface Engine {
  /** Runs a signature and returns its reply as plain data, or as a Buffer for a file, a `Transform` or an `Output` other than Json. */
  call<Reply = Item>(signature: string, options?: CallOptions): Promise<Reply>;
  /** Runs a signature and hands over its records one by one, in bounded memory. */
  forEach<Record = Item>(signature: string, visit: (record: Record) => unknown, options?: CallOptions): Promise<void>;
  /** Imports a file and returns its report, whose `Status` is `Error` if the file could not be imported. */
  import(file: FileInput, options?: ImportOptions): Promise<Report>;
  /** Calls `signature` for each row of `query`, with its placeholders filled from the row. `parameters` are the query's. */
  apply(query: string, signature: string, options?: ApplyOptions): Promise<Report>;
  /** Takes back what a run wrote, and returns the report of the undo, which is a run of its own. */
  undo(importFileId: number, options?: UndoOptions): Promise<Report>;
  /** Takes the settled files of a FileObject, a folder or a URL, once. */
  watch(source: string, options: WatchOptions): Promise<WatchReply>;
  /** Installs a package by its name, its folder or its setup file, or a template from its file. */
  install(source: string, options?: Pick<CallOptions, "signal">): Promise<Report>;
  /** Works on queued calls, schedules, and queued or abandoned runs. */
  work(options?: WorkOptions): Promise<void>;
  /** Stops what is under way at the end of its chunk, and lets go of the database. */
  close(): Promise<void>;
}

/** Connects to the database, or starts the embedded server, and sets up Rowgate's own tables if need be. */
export function createEngine(options: EngineOptions = {}): Promise<Engine> {
  return RunningEngine.open(options);
}
