import type { Knex } from "knex";
import type { z } from "zod";
import type { Effects } from "../dispatch/operation.js";
import type { FileFormat } from "../formats/file-format.js";
import type { Item } from "../output/reply-data.js";
import type { RepositoryType } from "../repositories/repository.js";
import type { ServiceType } from "../services/service-type.js";
import type { ParameterValues } from "../signatures/parse-request.js";
import type { XsltFunction } from "../transforms/xslt-function.js";
import type { FileHook } from "./file-hooks.js";

export interface PluginContext {
  /** The transaction of the call or the row. What is written through it commits with the audit row. */
  readonly tx: Knex;
  readonly signal: AbortSignal;
  /** The same each time that this row or queued call is tried, for whatever must not act on it twice. */
  readonly idempotencyKey: string;
  /** Calls another operation in the same transaction. */
  call<Reply = Item>(signature: string, parameters?: ParameterValues): Promise<Reply>;
}

export interface OperationPlugin<Schema extends z.ZodObject = z.ZodObject> {
  /** `Class/Operation`. The class need not be a table. */
  readonly name: string;
  readonly summary?: string;
  /** `external`, the default, is anything that a rollback cannot take back. */
  readonly effects?: Effects;
  /** None when absent. Each value arrives as text, and is read as the number, boolean, list or object that this asks for. */
  readonly parameters?: Schema;
  /** How many rows may be under way at once: 4 for `external`, and otherwise 1. They reach `tx` in file order. */
  readonly concurrency?: number;
  /** Throws to fail the call or the row. A queued call is tried again if the error has `transient: true`. A list of objects is a reply of rows. */
  run(parameters: z.output<Schema>, context: PluginContext): unknown;
  /**
   * Runs a set of rows at once. An `Error` at a row's place in the result fails that row, for which nothing must have
   * been written. If it throws, the set is rolled back and tried in parts.
   */
  runMany?(rows: z.output<Schema>[], context: PluginContext): unknown;
}

/** The values that a write gives, as PostgreSQL's text, by any spelling of each column. An omitted column is undefined. */
export type SavedValues = Record<string, string | null | undefined>;

export interface SavedRecord {
  readonly status: "Created" | "Updated" | "Deleted";
  readonly id: string | null;
  readonly values: Readonly<SavedValues>;
}

/** A hook is called again when its set is tried in parts, so it must act only on the record or through `tx`. */
export interface SaveHook {
  readonly className: string;
  /** Called for each row of a Save, Insert or Update, before its record is looked for. Change `record`, or throw to fail the row. */
  beforeSave?(record: SavedValues, context: PluginContext): unknown;
  /** Called once for each set, with the records that changed. */
  afterSave?(records: SavedRecord[], context: PluginContext): unknown;
}

export interface EnginePlugin {
  /** What a template's `Engine` says. */
  readonly name: string;
  /** The call for one row, whose missing cells are null. Put the row's values in `parameters`. Throws to fail the row. */
  callFor(row: Readonly<Record<string, string | null>>): { signature: string; parameters?: ParameterValues };
}

// biome-ignore lint/suspicious/noExplicitAny: a list holds plug-ins with different schemas
type WithSchema = OperationPlugin<any> | RepositoryType<any> | ServiceType<any>;

export type Plugin = WithSchema | SaveHook | FileHook | FileFormat | EnginePlugin | XsltFunction | readonly Plugin[];

/** Gives `run` the types of `parameters`. A plain object does as well. */
export function defineOperation<Schema extends z.ZodObject>(
  operation: OperationPlugin<Schema>,
): OperationPlugin<Schema> {
  return operation;
}
