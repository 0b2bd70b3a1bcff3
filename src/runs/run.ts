import { requireOwner } from "../access/principal.js";
import type { Caller } from "../dispatch/call-context.js";
import { type RowStatus, rowStatuses } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import type { Template } from "../templates/template.js";
import type { RunPlan } from "./run-plan.js";
import type { Status } from "./statuses.js";

/** What the caller asked for. */
export interface RunRequest {
  readonly kind: "import" | "apply" | "undo";
  /** Its rows are run and rolled back. */
  readonly dryRun?: true | undefined;
  /** The run that it takes back. */
  readonly undoes?: number | undefined;
  /** Settings of the call itself, over those of any stored template. */
  readonly template: Template;
  /** Make the table if it is missing. */
  readonly create?: boolean | undefined;
  /** The stylesheets and schemas that came with a template that is not stored. */
  readonly documents?: Readonly<Record<string, string>> | undefined;
  /** The call's parameters, for a stylesheet. */
  readonly parameters?: Readonly<Record<string, string>> | undefined;
  /** False keeps audit rows for failures only. */
  readonly audit?: boolean | undefined;
  readonly limit?: number | undefined;
  /** The most rows a second. */
  readonly rate?: number | undefined;
  /** Its caller did not wait for it. */
  readonly async?: boolean | undefined;
  /** How many runs it is inside. */
  readonly depth?: number | undefined;
  /** Present when no person chose the file. */
  readonly watch?:
    | {
        readonly location: string;
        readonly duplicates: "Last" | "Any" | "Allow";
        /** Where its sender finds the report, besides any place that the template names. */
        readonly reportTo?: string | undefined;
      }
    | undefined;
  /** Present when the run installs a package. */
  readonly packageName?: string | undefined;
}

export type Counts = Record<RowStatus, number>;

/** A run as its users see it. `Rows` is always the sum of the eight counts after it. */
export interface Report extends Counts {
  ImportFileID: number;
  ImportFile: string;
  Status: Status;
  Rows: number;
  Pending: number;
  Error: string | null;
  Warnings: string[];
  /** For an Apply or a Batch: the rows that succeeded. */
  RowsAffected?: number;
  /** Present for a preview. */
  DryRun?: true;
  /** For an undo: the run that it takes back. */
  UndoesID?: number;
  /** For an archive that was waited for: a report for each member. The counts above are then their sums. */
  Members?: Report[];
}

export function isReport(reply: unknown): reply is Report {
  return (
    typeof reply === "object" && reply !== null && ["ImportFileID", "Status", "Failed"].every((name) => name in reply)
  );
}

export interface Run {
  readonly id: number;
  readonly status: Status;
  readonly report: Report;
  readonly createdBy: string;
  readonly tokenId: number | null;
  readonly archiveId: number | null;
  /** The run that takes this one back. */
  readonly undoId: number | null;
  /** Its audit rows and files are gone. */
  readonly pruned: boolean;
  /** Shared by the runs of one template. */
  readonly series: string | null;
  /** Tells this run from any other, in any database. */
  readonly key: string;
  readonly request: RunRequest;
  readonly templateId: number | null;
  readonly attachmentId: number | null;
  readonly transformedId: number | null;
  /** As it was when the run began. */
  readonly template: Template | null;
  /** Present once the source has been read. */
  readonly plan: RunPlan | null;
}

/** Throws unless the caller may use the run's rows, and they are still kept. */
export function requireWhole(run: Run, { principal }: Caller): Run {
  requireOwner(principal, run.tokenId, `ImportFile ${run.id}`);
  if (!run.pruned) return run;
  throw new RowgateError("wrong_status", {
    message: `The audit rows and the file of ImportFile ${run.id} have been pruned.`,
  });
}

export function emptyCounts(): Counts {
  return { Created: 0, Updated: 0, Unchanged: 0, Deleted: 0, Applied: 0, Skipped: 0, Failed: 0 };
}

export function sumCounts(a: Counts, b: Counts): Counts {
  const sum = emptyCounts();
  for (const status of rowStatuses) sum[status] = a[status] + b[status];
  return sum;
}

export function isAllOrNothing({ template, request }: Run): boolean {
  return template?.MaxFailed !== undefined || request.dryRun === true;
}

/** Whether any row has an outcome, after which the source cannot be read again. */
export function hasBegun({ report }: Run): boolean {
  return report.Pending < report.Rows;
}

export function reportProgress({ report, plan }: Run, { onProgress }: Caller): void {
  if (plan) onProgress?.({ phase: "running", done: report.Rows - report.Pending, total: report.Rows });
}

/** Throws for a run whose rows must not run now: a preview that has ended, or a run that is being taken back. */
export function requireRunnable(run: Run): Run {
  if (run.request.dryRun) {
    throw new RowgateError("wrong_status", {
      message: `ImportFile ${run.id} is a preview, so its rows cannot be run.`,
      hint: run.attachmentId
        ? `Import its file with AttachmentID=${run.attachmentId}.`
        : "Make the call without DryRun.",
    });
  }
  if (run.undoId === null) return run;
  throw new RowgateError("wrong_status", {
    message: `ImportFile ${run.undoId} undoes ImportFile ${run.id}, so no more of its rows can be run.`,
  });
}

export function describeCounts({ report }: Run): string {
  const counts = rowStatuses.filter((status) => report[status] > 0).map((status) => `${report[status]} ${status}`);
  return counts.length > 0 ? `${counts.join(", ")}.` : "There were no rows.";
}
