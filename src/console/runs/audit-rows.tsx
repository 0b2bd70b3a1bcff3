import { useEffect, useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import type { Change, Outcome, Run } from "../api/replies.js";
import { useSearch } from "../api/use-search.js";
import { Badge } from "../parts/badge.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { Pager } from "../parts/pager.js";
import { Table } from "../parts/table.js";
import { linkTo } from "../route.js";
import { Diff } from "./diff.js";
import { OutcomeCounts } from "./outcome-counts.js";
import { isActive } from "./run-status.js";

interface AuditRow extends Change {
  readonly RowNumber: number;
  readonly Sheet: string | null;
  readonly Line: number;
  readonly Signature: string | null;
  readonly Error: string | null;
  readonly Changes: readonly Change[] | null;
}

/** A run's counts, and its rows of the chosen outcome. They are never sorted, which keeps a page of a million quick. */
export function AuditRows({ run, size }: { run: Run; size?: number }) {
  const [outcome, setOutcome] = useState<Outcome>();
  const { reply, paging } = useSearch<AuditRow>(
    "ImportFileQueue/Search",
    { ImportFileID: run.ImportFileID, Status: outcome },
    { size, version: run.Status, refreshAfter: () => (isActive(run) ? 2000 : undefined) },
  );
  const { findClass, reload } = useAccess();
  const hasNewClass = !run.DryRun && reply.data?.Items.some((row) => row.Object !== null && !findClass(row.Object));
  // The run may have made its table.
  useEffect(() => {
    if (hasNewClass) reload();
  }, [hasNewClass]);
  const whyNone = run.PrunedDate
    ? "The audit rows of this run have been pruned."
    : "This run keeps audit rows for its failures only.";
  return (
    <>
      <OutcomeCounts report={run} chosen={outcome} onChoose={setOutcome} />
      <Loaded reply={reply}>
        {({ Items }) => (
          <>
            {Items.length === 0 ? (
              <Empty title="No rows to show">{!reply.isStale && run[outcome ?? "Rows"] > 0 && whyNone}</Empty>
            ) : (
              <Table
                label="Rows"
                items={Items}
                isStale={reply.isStale}
                columns={[
                  { title: "Line", class: "fit", cell: ({ Sheet, Line }) => (Sheet ? `${Sheet}, ${Line}` : Line) },
                  { title: "Outcome", class: "fit", cell: ({ Status }) => <Badge status={Status} /> },
                  { title: "Record", class: "fit", cell: (row) => <RecordLink change={row} isPreview={run.DryRun} /> },
                  { title: "Details", class: "whole", cell: (row) => <Details row={row} isPreview={run.DryRun} /> },
                ]}
              />
            )}
            <Pager {...paging} />
          </>
        )}
      </Loaded>
    </>
  );
}

function RecordLink({ change, isPreview }: { change: Change; isPreview: boolean }) {
  const { can } = useAccess();
  const { Object: className, ObjectID, Status } = change;
  if (className === null) return null;
  const name = `${className} ${ObjectID ?? ""}`;
  const exists = Status !== (isPreview ? "Created" : "Deleted");
  if (ObjectID === null || !exists || !can(`${className}/Select`)) return <span>{name}</span>;
  return <a href={linkTo(["records", className, ObjectID])}>{name}</a>;
}

function Details({ row, isPreview }: { row: AuditRow; isPreview: boolean }) {
  const hasValues = row.Before || row.After || row.Changes;
  return (
    <div class="stack tight">
      {row.Error && <span class={row.Status === "Failed" ? "failed" : undefined}>{row.Error}</span>}
      {row.Changes?.map((change, index) => (
        <div key={index}>
          <Badge status={change.Status} /> <RecordLink change={change} isPreview={isPreview} />
          <Diff change={change} />
        </div>
      )) ?? <Diff change={row} />}
      {!(isPreview && hasValues) && row.Signature && (
        <details class="signature">
          <summary>
            <code class="clamped">{row.Signature}</code>
          </summary>
        </details>
      )}
    </div>
  );
}
