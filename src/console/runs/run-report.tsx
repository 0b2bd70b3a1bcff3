import type { Run } from "../api/replies.js";
import { useSearch } from "../api/use-search.js";
import { rewordHint } from "../imports/reword-hint.js";
import { Notice, Warnings } from "../parts/notice.js";
import { Pager } from "../parts/pager.js";
import { Table } from "../parts/table.js";
import { AuditRows } from "./audit-rows.js";
import { RunList } from "./run-list.js";
import { RunProgress } from "./run-progress.js";
import { isActive } from "./run-status.js";

/** What a run or a preview has come to so far. */
export function RunReport({ run, size }: { run: Run; size?: number }) {
  const isUnderWay = isActive(run);
  const isArchive = run.Kind === "import" && run.Rows === 0 && run.Status === "Complete";
  return (
    <>
      {(isUnderWay || run.Status === "Paused") && <RunProgress run={run} />}
      {run.Error && <Notice tone="bad">{run.Rows === 0 ? rewordHint(run.Error) : run.Error}</Notice>}
      <Warnings title={run.Kind === "undo" ? "What cannot be taken back" : undefined} warnings={run.Warnings} />
      {run.Status.startsWith("Validation") && <FileProblems id={run.ImportFileID} />}
      {run.Rows > 0 && !(run.DryRun && isUnderWay) && <AuditRows run={run} size={size} />}
      {isArchive && <RunList filters={[["ArchiveID", "=", String(run.ImportFileID)]]} empty="The file has no rows" />}
      {run.Kind !== "import" && run.Rows === 0 && !isUnderWay && <p class="quiet">There were no rows to run.</p>}
    </>
  );
}

function FileProblems({ id }: { id: number }) {
  type Problem = { Line: number | null; Problem: string };
  const { reply, paging } = useSearch<Problem>("ImportFileProblem/Search", { ImportFileID: id });
  const items = reply.data?.Items ?? [];
  if (items.length === 0) return null;
  return (
    <>
      <Table
        label="Problems"
        items={items}
        columns={[
          { title: "Line", class: "fit", cell: ({ Line }) => Line },
          { title: "Problem", cell: ({ Problem }) => Problem },
        ]}
      />
      <Pager {...paging} />
    </>
  );
}
