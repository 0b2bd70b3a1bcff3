import { useEffect } from "preact/hooks";
import type { Run } from "../api/replies.js";
import { useAction } from "../api/use-action.js";
import { useSearch } from "../api/use-search.js";
import { SetupPage } from "../imports/setup-page.js";
import { Badge } from "../parts/badge.js";
import { Loaded } from "../parts/loaded.js";
import { Empty, Notice, ProblemNotice } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { Time } from "../parts/values.js";
import { linkTo } from "../route.js";
import { RunControls } from "./run-controls.js";
import { kindOf, realRuns } from "./run-list.js";
import { RunReport } from "./run-report.js";
import { isWaiting, linkToRun } from "./run-status.js";
import { Timeline } from "./timeline.js";
import { useRun } from "./use-run.js";

export function RunPage({ id }: { id: string }) {
  const reply = useRun(id);
  // A file is under Imports until it runs, and under Runs from then on.
  const address = reply.data && linkToRun(reply.data);
  useEffect(() => {
    if (address) location.replace(address);
  }, [address]);
  if (reply.problem?.Code === "not_found") {
    return (
      <Page title={`Run ${id}`} back={["Runs", linkTo(["runs"])]}>
        <Empty title="No such run">It does not exist, or this token cannot see it.</Empty>
      </Page>
    );
  }
  return (
    <Loaded reply={reply}>
      {(run) =>
        isWaiting(run) ? (
          <SetupPage run={run} onChange={reply.reload} />
        ) : (
          <BegunRun run={run} onChange={reply.reload} />
        )
      }
    </Loaded>
  );
}

function BegunRun({ run, onChange }: { run: Run; onChange(): void }) {
  const action = useAction();
  const undoes = useSearch<Run>(
    "ImportFile/Search",
    { UndoesID: run.ImportFileID },
    { filters: [realRuns], version: run.Status },
  );
  const undo = undoes.reply.data?.Items[0];
  const runLink = (id: number) => <a href={linkTo(["runs", id])}>run {id}</a>;
  return (
    <Page
      title={run.ImportFile}
      back={["Runs", linkTo(["runs"])]}
      about={
        <>
          <span role="status">
            <Badge status={run.Status} />
          </span>{" "}
          {kindOf(run)} {run.ImportFileID} by {run.CreatedBy}, <Time value={run.CreatedDate} />
          {run.Origin && <> · from {run.Origin}</>}
          {run.UndoesID !== null && <> · takes back {runLink(run.UndoesID)}</>}
          {run.ArchiveID !== null && <> · from the archive of {runLink(run.ArchiveID)}</>}
        </>
      }
      actions={<RunControls run={run} hasUndo={undo !== undefined} action={action} onChange={onChange} />}
    >
      <ProblemNotice problem={action.problem} />
      {run.DryRun && <Notice>This is a preview. It changed nothing.</Notice>}
      {undo && (
        <Notice>
          Its undo is {runLink(undo.ImportFileID)}, which is {undo.Status}.
        </Notice>
      )}
      {(run.Rows > 0 || run.Error || !["Cancelled", "Duplicate"].includes(run.Status)) && (
        <Card title="Rows">
          <RunReport run={run} />
        </Card>
      )}
      <Card title="Timeline">
        <Timeline run={run} />
      </Card>
    </Page>
  );
}
