import type { LayoutSettings } from "../formats/file-format.js";
import type { Call } from "../signatures/call.js";
import type { Cell } from "../values/cell.js";
import type { Convention } from "../values/convention.js";
import type { CallPlan } from "./call-plan.js";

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

/** Throws a `RowgateError` to fail the row. */
export type Translate = (cells: readonly Cell[], rowNumber: number) => Call;
