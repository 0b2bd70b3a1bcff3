import type { CallContext } from "../dispatch/call-context.js";
import { quoteValue, RowgateError } from "../errors.js";
import type { ByteSource, ReadContext, RowBatch } from "../formats/file-format.js";
import type { RowSource } from "../runs/call-plan.js";
import type { Run } from "../runs/run.js";
import type { CreatedTable, TablePlan, Translate } from "../runs/run-plan.js";
import type { Runtime } from "../runtime.js";
import { suggestNames } from "../signatures/names.js";
import type { Template } from "../templates/template.js";
import type { ProfiledTable } from "./profile-rows.js";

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

export function rowSourceOf({ fileName, table: { columns } }: PlanRequest): RowSource {
  return {
    name: fileName,
    columns: columns.map(({ name }) => name),
    conventions: columns.map(({ convention }) => convention),
  };
}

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
