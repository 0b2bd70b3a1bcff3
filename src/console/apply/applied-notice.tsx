import { useEffect } from "preact/hooks";
import { get } from "../api/call.js";
import type { QueuedCall, Report } from "../api/replies.js";
import { useReply } from "../api/use-reply.js";
import { Notice, ProblemNotice } from "../parts/notice.js";
import { countOf } from "../parts/values.js";
import { linkTo } from "../route.js";
import { OutcomeSummary } from "../runs/outcome-counts.js";
import { isActive } from "../runs/run-status.js";

/** The reply to an Apply that ran now, or to one that was queued. */
export type Applied = Report | { readonly MessageID: number };

interface Progress {
  readonly call?: QueuedCall;
  readonly report?: Report | undefined;
}

async function readProgress(applied: Applied, signal: AbortSignal): Promise<Progress> {
  if (!("MessageID" in applied)) return { report: applied };
  const call = await get<QueuedCall>("Queue/Select", { ID: applied.MessageID }, { signal });
  const ID = call.ImportFileID;
  return { call, report: ID === null ? undefined : await get<Report>("ImportFile/Select", { ID }, { signal }) };
}

const hasEnded = ({ call, report }: Progress): boolean =>
  report ? !isActive(report) : !["Queued", "Running"].includes(call?.Status ?? "");

export function AppliedNotice({ applied, onEnd }: { applied: Applied; onEnd(): void }) {
  const { data, problem } = useReply(
    (signal) => readProgress(applied, signal),
    [],
    (progress) => (hasEnded(progress) ? undefined : 500),
  );
  const isOver = data !== undefined && hasEnded(data);
  useEffect(() => {
    if (isOver) onEnd();
  }, [isOver]);
  const { call, report } = data ?? {};
  const error = report?.Error ?? call?.Error;
  const affected = report ? report.Rows - report.Skipped - report.Failed - report.Pending : 0;
  const tone = error ? "bad" : report?.Failed ? "warn" : isOver ? "good" : undefined;
  return (
    <>
      <Notice tone={tone}>
        {"MessageID" in applied && (
          <>
            Queued with <a href={linkTo(["queue"])}>MessageID {applied.MessageID}</a>.{" "}
          </>
        )}
        {report && (
          <>
            <strong>
              {countOf(affected, "row")} affected{isOver ? "" : " so far"}.
            </strong>{" "}
            <OutcomeSummary report={report} />{" "}
            <a href={linkTo(["runs", report.ImportFileID])}>Open run {report.ImportFileID}</a>
          </>
        )}
        {error && <p>{error}</p>}
      </Notice>
      <ProblemNotice problem={problem} />
    </>
  );
}
