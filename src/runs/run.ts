import { requireOwner } from "../access/principal.js";
import type { Session } from "../database/session.js";
import { Bindings, storableText } from "../database/sql-text.js";
import type { CallContext, Caller } from "../dispatch/call-context.js";
import { type RowStatus, rowStatuses } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import type { RunPlan } from "../imports/import-engine.js";
import type { Template } from "../templates/template.js";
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

const countColumn = (status: RowStatus): string => status.toLowerCase();

const reportMembers = `'ImportFileID', import_file_id, 'ImportFile', import_file, 'Status', status, 'Rows', rows,
  ${rowStatuses.map((status) => `'${status}', ${countColumn(status)}`).join(", ")},
  'Pending', pending, 'Error', error, 'Warnings', warnings`;

const runColumns = `
  import_file_id as id, status, created_by as "createdBy", token_id as "tokenId", archive_id as "archiveId", series, pruned_date is not null as pruned,
  format('%s-%s', (extract(epoch from created_date) * 1e6)::bigint, import_file_id) as key, request, import_file_template_id as "templateId",
  pre_transform_id as "attachmentId", post_transform_id as "transformedId", template, plan,
  (select u.import_file_id from rowgate.import_file u where u.undoes_id = import_file.import_file_id and not u.dry_run) as "undoId",
  json_build_object(${reportMembers}) as report,
  json_strip_nulls(json_build_object('DryRun', nullif(dry_run, false), 'UndoesID', undoes_id,
    'RowsAffected', case when kind = 'apply' then rows - skipped - failed - pending end)) as particulars`;

type RunRow = Run & { particulars: Partial<Report> };

function toRun({ particulars, ...run }: RunRow): Run {
  return { ...run, report: { ...run.report, ...particulars } };
}

export interface NewRun extends Pick<Run, "status" | "request" | "templateId" | "attachmentId"> {
  readonly name: string;
  readonly archiveId?: number;
  readonly series?: string | undefined;
}

export async function insertRun(session: Session, run: NewRun, { name, principal }: Caller): Promise<Run> {
  const inserted = await session.queryOne<RunRow>(
    `insert into rowgate.import_file (import_file, status, created_by, request, import_file_template_id, pre_transform_id, token_id,
       archive_id, series, origin, takes_turns)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) returning ${runColumns}`,
    [
      storableText(run.name),
      run.status,
      name,
      JSON.stringify(run.request),
      run.templateId,
      run.attachmentId,
      principal.tokenId,
      run.archiveId,
      run.series,
      run.request.watch?.location,
      run.request.watch !== undefined || run.archiveId !== undefined,
    ],
  );
  return toRun(inserted);
}

export async function loadRun(session: Session, id: number): Promise<Run> {
  const sql = `select ${runColumns} from rowgate.import_file where import_file_id = $1`;
  const [run] = await session.queryPrepared<RunRow>("rowgate_run", sql, [id]);
  if (run) return toRun(run);
  throw new RowgateError("not_found", {
    message: `No ImportFile has the ID ${id}.`,
    hint: "Look for it with ImportFile/Search.",
  });
}

/** The run as it stands once any chunk that is committing has, for a caller who may steer it. Needs a transaction. */
export async function lockOwnRun(id: number, { session, caller }: CallContext): Promise<Run> {
  await session.query("select from rowgate.import_file where import_file_id = $1 for no key update", [id]);
  const run = await loadRun(session, id);
  return requireWhole(run, caller);
}

/** Throws unless the caller may use the run's rows, and they are still kept. */
export function requireWhole(run: Run, { principal }: Caller): Run {
  requireOwner(principal, run.tokenId, `ImportFile ${run.id}`);
  if (!run.pruned) return run;
  throw new RowgateError("wrong_status", {
    message: `The audit rows and the file of ImportFile ${run.id} have been pruned.`,
  });
}

interface RunChanges {
  status?: Status;
  error?: string | null;
  rows?: number;
  series?: string | null;
  warnings?: readonly string[];
  import_file_template_id?: number | null;
  post_transform_id?: number | null;
  request?: RunRequest;
  template?: Template;
  plan?: RunPlan | null;
  signatures?: readonly (string | null)[];
}

/** Changes a run that still has the status that `run` shows. Otherwise returns nothing. */
export async function updateRun(session: Session, run: Run, changes: RunChanges): Promise<Run | undefined> {
  const bindings = new Bindings();
  const assignments = Object.entries(changes).map(([column, value]) => `${column} = ${bindings.bind(value)}`);
  const [changed] = await session.query<RunRow>(
    `update rowgate.import_file set ${assignments.join(", ")}, updated_date = clock_timestamp()
     where import_file_id = ${bindings.bind(run.id)} and status = ${bindings.bind(run.status)} returning ${runColumns}`,
    bindings.values,
  );
  return changed && toRun(changed);
}

export function emptyCounts(): Counts {
  return { Created: 0, Updated: 0, Unchanged: 0, Deleted: 0, Applied: 0, Skipped: 0, Failed: 0 };
}

export function sumCounts(a: Counts, b: Counts): Counts {
  const sum = emptyCounts();
  for (const status of rowStatuses) sum[status] = a[status] + b[status];
  return sum;
}

const countAssignments = rowStatuses.map(countColumn).map((column, index) => `${column} = ${column} + $${index + 2}`);

export async function addCounts(session: Session, id: number, counts: Counts): Promise<Run> {
  const [run] = await session.queryPrepared<RunRow>(
    "rowgate_counts",
    `update rowgate.import_file set ${countAssignments.join(", ")}, updated_date = clock_timestamp()
     where import_file_id = $1 returning ${runColumns}`,
    [id, ...rowStatuses.map((status) => counts[status])],
  );
  return run ? toRun(run) : loadRun(session, id);
}

/** Whether any row has an outcome, after which the source cannot be read again. */
export function hasBegun({ report }: Run): boolean {
  return report.Pending < report.Rows;
}

export function reportProgress({ report, plan }: Run, { onProgress }: Caller): void {
  if (plan) onProgress?.({ phase: "running", done: report.Rows - report.Pending, total: report.Rows });
}
