import { useEffect, useState } from "preact/hooks";
import { useAccess } from "../api/access.js";
import { callName, get, urlOf } from "../api/call.js";
import type { Fields, List, ListedClass } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { type Applied, AppliedNotice } from "../apply/applied-notice.js";
import { ApplyDialog } from "../apply/apply-dialog.js";
import { Loaded } from "../parts/loaded.js";
import { Empty } from "../parts/notice.js";
import { Page } from "../parts/page.js";
import { Pager } from "../parts/pager.js";
import { countOf, formatCount } from "../parts/values.js";
import { goTo, linkTo } from "../route.js";
import { FilterBar } from "./filter-bar.js";
import { RecordGrid } from "./record-grid.js";
import { type RecordQuery, readQuery, searchOf, writeQuery } from "./record-query.js";

const size = 25;
const back = ["Records", linkTo(["records"])] as const;
const exportFormats = { Csv: "CSV", Excel: "Excel", Xml: "XML", Json: "JSON" };

export function RecordsPage({ className, query }: { className: string; query: URLSearchParams }) {
  const target = useAccess().findClass(className);
  const recordQuery = readQuery(query);
  if (target && recordQuery) return <Records target={target} query={recordQuery} />;
  return (
    <Page title={className} back={back}>
      {target ? (
        <Empty title="The filters in this address are damaged">Open the class again from Records.</Empty>
      ) : (
        <Empty title="No such class">It does not exist, or this token cannot reach it.</Empty>
      )}
    </Page>
  );
}

function Records({ target, query }: { target: ListedClass; query: RecordQuery }) {
  const { can } = useAccess();
  const [selected, setSelected] = useState<readonly string[]>([]);
  const [isApplying, setIsApplying] = useState(false);
  const [applied, setApplied] = useState<Applied>();
  const search = searchOf(target, query);
  const { values, filters } = search;
  const call = callName(target.Class, search.operation);
  const reply = useReply(
    (signal) =>
      get<List<Fields>>(call, { ...values, RecordStart: query.start, DisplaySize: size }, { filters, signal }),
    [search, query.start],
  );
  // A record that a new filter hides must not stay selected.
  useEffect(() => setSelected([]), [JSON.stringify([filters, query.text])]);
  const change = (changed: Partial<RecordQuery>): void =>
    goTo(["records", target.Class], writeQuery({ ...query, start: 0, ...changed }));
  const canApply = can("ImportFile/Apply") || can("ImportFile/Batch");
  const count = reply.data?.RecordCount ?? 0;
  const isNarrowed = filters.length > 0 || query.text !== "";
  function finish(result: Applied): void {
    setApplied(result);
    setSelected([]);
  }
  return (
    <Page
      title={target.Class}
      back={back}
      actions={
        canApply && (
          <button
            type="button"
            class="primary"
            disabled={count === 0 || reply.isStale}
            onClick={() => setIsApplying(true)}
          >
            Apply an operation…
          </button>
        )
      }
    >
      {applied && <AppliedNotice key={JSON.stringify(applied)} applied={applied} onEnd={reply.reload} />}
      <div class="card stack">
        <FilterBar target={target} query={query} onChange={change} />
        <Loaded reply={reply}>
          {({ Items }) =>
            count === 0 ? (
              <Empty title={isNarrowed ? "No record matches" : "No records yet"}>
                {isNarrowed ? "Remove a filter to see more." : "Import a file to add some."}
              </Empty>
            ) : (
              <>
                <div class="row spread">
                  <span role="status">
                    <strong>{countOf(count, "record")}</strong>
                    {selected.length > 0 && `, ${formatCount(selected.length)} selected`}
                  </span>
                  <span class="row">
                    <span class="quiet">Export all as</span>
                    {Object.entries(exportFormats).map(([Output, label]) => (
                      <a key={Output} download href={urlOf(call, { ...values, DisplaySize: 0, Output }, filters)}>
                        {label}
                      </a>
                    ))}
                  </span>
                </div>
                <RecordGrid
                  target={target}
                  records={Items}
                  isStale={reply.isStale}
                  sort={query.sort}
                  selected={canApply && target.PrimaryKey.length > 0 ? selected : undefined}
                  onSort={(sort) => change({ sort })}
                  onSelect={setSelected}
                />
                <Pager start={query.start} size={size} count={count} onMove={(start) => change({ start })} />
              </>
            )
          }
        </Loaded>
      </div>
      {isApplying && (
        <ApplyDialog
          target={target}
          matching={{ search, count }}
          selected={selected}
          onApplied={finish}
          onClose={() => setIsApplying(false)}
        />
      )}
    </Page>
  );
}
