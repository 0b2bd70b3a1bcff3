import { useAccess } from "../api/access.js";
import { post } from "../api/call.js";
import type { QueuedCall } from "../api/replies.js";
import { useAction } from "../api/use-action.js";
import { useSearch } from "../api/use-search.js";
import { Badge } from "../parts/badge.js";
import { Loaded } from "../parts/loaded.js";
import { Empty, ProblemNotice } from "../parts/notice.js";
import { Page } from "../parts/page.js";
import { Pager } from "../parts/pager.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/values.js";
import { linkTo } from "../route.js";

const operationsByStatus: Readonly<Record<string, string>> = { Queued: "Cancel", Error: "Retry" };

export function QueuePage() {
  const { can } = useAccess();
  const action = useAction();
  const SqlColumns = "MessageID,Signature,Status,Error,ImportFileID,CreatedBy,CreatedDate";
  const { reply, paging } = useSearch<QueuedCall>(
    "Queue/Search",
    { OrderBy: "-MessageID", SqlColumns },
    { refreshAfter: () => 2000 },
  );
  const details = ({ MessageID: ID, Signature, Status, Error: error, ImportFileID }: QueuedCall) => {
    const operation = operationsByStatus[Status];
    return (
      <div class="stack tight">
        <code>{Signature}</code>
        {error && <span class="failed">{error}</span>}
        {ImportFileID !== null && <a href={linkTo(["runs", ImportFileID])}>Open run {ImportFileID}</a>}
        {operation && can(`Queue/${operation}`) && (
          <div>
            <button
              type="button"
              onClick={() => action.run(() => post(`Queue/${operation}`, { ID }).then(reply.reload))}
            >
              {operation}
            </button>
          </div>
        )}
      </div>
    );
  };
  return (
    <Page title="Queue" about="Calls that were left for a worker, the latest first.">
      <ProblemNotice problem={action.problem} />
      <div class="card stack">
        <Loaded reply={reply}>
          {({ Items }) =>
            Items.length === 0 ? (
              <Empty title="Nothing has been queued">
                Schedules, and operations applied to all matching records, appear here.
              </Empty>
            ) : (
              <Table
                label="Queued calls"
                items={Items}
                keyOf={({ MessageID }) => MessageID}
                columns={[
                  { title: "MessageID", class: "fit", cell: ({ MessageID }) => MessageID },
                  { title: "Call", cell: details },
                  { title: "Status", class: "fit", cell: ({ Status }) => <Badge status={Status} /> },
                  { title: "By", class: "fit", cell: ({ CreatedBy }) => CreatedBy },
                  { title: "Queued", class: "fit quiet", cell: ({ CreatedDate }) => <Time value={CreatedDate} /> },
                ]}
              />
            )
          }
        </Loaded>
        <Pager {...paging} />
      </div>
    </Page>
  );
}
