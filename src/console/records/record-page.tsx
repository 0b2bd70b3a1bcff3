import { callName, get } from "../api/call.js";
import type { Change, Fields, List } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { Badge } from "../parts/badge.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { Card, Page } from "../parts/page.js";
import { Table } from "../parts/table.js";
import { Time, Value } from "../parts/values.js";
import { linkTo } from "../route.js";
import { Diff } from "../runs/diff.js";

interface HistoryEntry extends Pick<Change, "Status" | "Before"> {
  readonly ImportFileID: number;
  readonly ImportFile: string;
  readonly Sheet: string | null;
  readonly Line: number;
  readonly CreatedBy: string;
  readonly CreatedDate: string;
}

const mostEntries = 100;

export function RecordPage({ className, id }: { className: string; id: string }) {
  const record = useReply(
    (signal) => get<Fields>(callName(className, "Select"), { ID: id }, { signal }),
    [className, id],
  );
  const history = useReply(
    (signal) =>
      get<List<HistoryEntry>>(
        "ImportFileQueue/History",
        { Object: className, ObjectID: id, Limit: mostEntries },
        { signal },
      ),
    [className, id],
  );
  return (
    <Page title={`${className} ${id}`} back={[className, linkTo(["records", className])]}>
      <Card title="Values">
        <Loaded reply={record}>
          {(fields) => (
            <dl class="fields">
              {Object.entries(fields).map(([name, value]) => (
                <div key={name}>
                  <dt>{name}</dt>
                  <dd>
                    <Value value={value} />
                  </dd>
                </div>
              ))}
            </dl>
          )}
        </Loaded>
      </Card>
      <Card title="Runs that changed it">
        <Loaded reply={history}>
          {({ Items }) =>
            Items.length === 0 ? (
              <Empty title="No audited run has changed this record">
                Single calls, and applies without an audit trail, are not listed.
              </Empty>
            ) : (
              <>
                <Table
                  label="History"
                  items={Items}
                  columns={[
                    {
                      title: "Run",
                      cell: (entry) => <a href={linkTo(["runs", entry.ImportFileID])}>{entry.ImportFile}</a>,
                    },
                    { title: "Line", class: "fit", cell: ({ Sheet, Line }) => (Sheet ? `${Sheet}, ${Line}` : Line) },
                    { title: "Outcome", class: "fit", cell: ({ Status }) => <Badge status={Status} /> },
                    { title: "Before", cell: (entry) => <Diff change={entry} /> },
                    { title: "By", class: "fit", cell: ({ CreatedBy }) => CreatedBy },
                    { title: "Begun", class: "fit quiet", cell: ({ CreatedDate }) => <Time value={CreatedDate} /> },
                  ]}
                />
                {Items.length >= mostEntries && <p class="quiet">These are the latest {mostEntries}.</p>}
              </>
            )
          }
        </Loaded>
      </Card>
    </Page>
  );
}
