import type { Session } from "../database/session.js";
import { Bindings, storableText } from "../database/sql-text.js";
import type { CallContext, Caller } from "../dispatch/call-context.js";
import type { RowStatus } from "../dispatch/outcome.js";
import { rowStatuses } from "../dispatch/outcome.js";
import { RowgateError } from "../errors.js";
import type { Template } from "../templates/template.js";
import type { Counts, Report, Run, RunRequest } from "./run.js";
import { requireWhole } from "./run.js";
import type { RunPlan } from "./run-plan.js";
import type { Status } from "./statuses.js";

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

interface NewRun extends Pick<Run, "status" | "request" | "templateId" | "attachmentId"> {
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
