import type { Filter } from "../api/call.js";
import type { Run } from "../api/replies.js";
import { useSearch } from "../api/use-search.js";
import { Badge } from "../parts/badge.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { Pager } from "../parts/pager.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/values.js";
import { OutcomeSummary } from "./outcome-counts.js";
import { isActive, isWaiting, linkToRun } from "./run-status.js";

export const realRuns: Filter = ["DryRun", "=", "false"];

const kinds = { import: "Import", apply: "Apply", undo: "Undo" } as const;

export const kindOf = ({ Kind, DryRun }: Run): string => (DryRun ? "Preview" : kinds[Kind]);

interface RunListProps {
  readonly filters: readonly Filter[];
  readonly empty: string;
  readonly advice?: string;
  readonly size?: number;
  readonly version?: unknown;
}

export function RunList({ filters, empty, advice, size, version }: RunListProps) {
  const { reply, paging } = useSearch<Run>(
    "ImportFile/Search",
    { OrderBy: "-ImportFileID" },
    { filters, size, version, refreshAfter: ({ Items }) => (Items.some(isActive) ? 1000 : 5000) },
  );
  return (
    <Loaded reply={reply}>
      {({ Items, RecordCount }) =>
        RecordCount === 0 ? (
          <Empty title={empty}>{advice}</Empty>
        ) : (
          <>
            <Table
              label="Runs"
              items={Items}
              keyOf={(run) => run.ImportFileID}
              columns={[
                { title: "Run", class: "fit quiet", cell: (run) => `${kindOf(run)} ${run.ImportFileID}` },
                {
                  title: "Name",
                  cell: (run) => (
                    <a class="clamped" href={linkToRun(run)}>
                      {run.ImportFile}
                    </a>
                  ),
                },
                { title: "Status", class: "fit", cell: ({ Status }) => <Badge status={Status} /> },
                { title: "Rows", cell: (run) => <RunOutcome run={run} /> },
                { title: "By", class: "fit", cell: ({ CreatedBy }) => CreatedBy },
                { title: "Begun", class: "fit quiet", cell: ({ CreatedDate }) => <Time value={CreatedDate} /> },
              ]}
            />
            <Pager {...paging} />
          </>
        )
      }
    </Loaded>
  );
}

function RunOutcome({ run }: { run: Run }) {
  if (isWaiting(run)) return <span class="quiet">Waits to be set up</span>;
  return run.Error && run.Rows === 0 ? (
    <span class="clamped brief failed">{run.Error}</span>
  ) : (
    <OutcomeSummary report={run} />
  );
}
