import { useEffect, useRef, useState } from "preact/hooks";
import { type Problem, post, problemOf } from "../api/call.js";
import type { Report, Run } from "../api/replies.js";
import { Loaded } from "../parts/loaded.js";
import { ProblemNotice } from "../parts/notice.js";
import { RunReport } from "./run-report.js";
import { isActive } from "./run-status.js";
import { useRun } from "./use-run.js";

interface PreviewProps {
  /** Queues the dry run. It is called once, so another preview needs another `key`. */
  start(): Promise<Report>;
  onEnd?(run: Run): void;
}

const rowsAPage = 10;

/** Starts a preview and follows it. One that is left unfinished is cancelled, since it holds locks on the user's rows. */
export function Preview({ start, onEnd }: PreviewProps) {
  const [id, setId] = useState<number>();
  const [problem, setProblem] = useState<Problem>();
  const hasEnded = useRef(false);
  useEffect(() => {
    const starting = start();
    starting.then(
      ({ ImportFileID }) => setId(ImportFileID),
      (error) => setProblem(problemOf(error)),
    );
    return () => {
      if (hasEnded.current) return;
      // It may have ended meanwhile, and nobody is left to tell.
      starting.then(({ ImportFileID }) => post("ImportFile/Cancel", { ID: ImportFileID })).catch(() => {});
    };
  }, []);
  function end(run: Run): void {
    hasEnded.current = true;
    onEnd?.(run);
  }
  if (problem) return <ProblemNotice problem={problem} />;
  return id === undefined ? <progress aria-label="Starting the preview" /> : <Followed id={id} onEnd={end} />;
}

function Followed({ id, onEnd }: { id: number; onEnd(run: Run): void }) {
  const reply = useRun(id);
  const ended = reply.data && !isActive(reply.data) ? reply.data : undefined;
  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!ended) return;
    onEnd(ended);
    frame.current?.scrollIntoView({ block: "nearest" });
  }, [ended?.Status]);
  return (
    <div ref={frame} class={ended && ended.Rows > 0 ? "stack preview" : "stack"}>
      <Loaded reply={reply}>{(run) => <RunReport run={run} size={rowsAPage} />}</Loaded>
    </div>
  );
}
