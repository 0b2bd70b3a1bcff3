import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { ByteSource, LayoutSettings, ReadContext, RowBatch } from "../formats/file-format.js";
import type { Run } from "../runs/run.js";
import type { Runtime } from "../runtime.js";
import type { Call } from "../signatures/call.js";
import { suggestNames } from "../signatures/names.js";
import type { Template } from "../templates/template.js";
import type { Cell } from "../values/cell.js";
import type { Convention } from "../values/convention.js";
import type { CallPlan } from "./call-plan.js";
import type { ProfiledTable } from "./profile-rows.js";

/** How the rows of one source table become calls. It is stored with the run, so that any worker can go on with it. */
export interface TablePlan {
  readonly sheet?: string | undefined;
  readonly columns: readonly string[];
  /** `Class/Operation`, where every row has the same. */
  readonly signature?: string | undefined;
  /** Where every row makes a call of the same shape. */
  readonly calls?: CallPlan | undefined;
  /** Where each row names its own call: how its cells are read. */
  readonly sheetCalls?: CallPlan | undefined;
  /** The hash of the original file. */
  readonly fingerprint?: string | undefined;
  /** By field, where there is no plan of calls. */
  readonly conventions?: Readonly<Record<string, Convention>> | undefined;
}

export interface RunPlan {
  readonly engine: string;
  /** How the file was read. */
  readonly layout: LayoutSettings;
  readonly tables: readonly TablePlan[];
  readonly created?: CreatedTable | undefined;
}

/** A table that was made for a file. */
export interface CreatedTable {
  readonly className: string;
  readonly sql: string;
}

export interface PlanRequest {
  readonly fileName: string;
  readonly fingerprint: string;
  readonly table: ProfiledTable;
  readonly template: Template;
  /** Make the class's table if it is missing. */
  readonly create: boolean;
  onCreate(table: CreatedTable): void;
  warn(message: string): void;
}

/** Throws a `RowgateError` to fail the row. */
export type Translate = (cells: readonly Cell[], rowNumber: number) => Call;

/** Turns a file into calls, in two halves: all of it is read and planned before any row is translated. */
export interface ImportEngine {
  readonly name: string;
  readonly auditsOnlyFailures?: boolean;
  read(source: ByteSource, reading: ReadContext, run: Run, runtime: Runtime): AsyncIterable<RowBatch>;
  /** Throws when the file as a whole cannot be imported. */
  plan(request: PlanRequest, context: CallContext): Promise<TablePlan>;
  /** Throws when the plan no longer fits the database. */
  translator(table: TablePlan, context: CallContext): Promise<Translate>;
}

export function engineNamed(name: string, { engines }: Pick<Runtime, "engines">): ImportEngine {
  const engine = engines.find(name);
  if (engine) return engine;
  throw new RowgateError("bad_template", {
    message: `Engine: there is none called ${quoteValue(name)}.`,
    hint: suggestNames(name, engines.names),
  });
}
