import { useRef } from "preact/hooks";
import type { Run } from "../api/replies.js";
import { countOf, formatCount } from "../parts/values.js";

const phases: Readonly<Record<string, string>> = {
  Queued: "Waiting for a worker…",
  "Awaiting Validation": "Checking the file…",
  "Awaiting Import": "Reading the whole file before any row runs…",
  Ending: "Calling the closing signatures…",
};

/** Long enough to even out the chunks in which rows commit. */
const windowMilliseconds = 15_000;

function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Rows a second, between the moments at which the count was seen to move. */
function useRate(done: number, isRunning: boolean): number | undefined {
  const moves = useRef<{ at: number; done: number }[]>([]).current;
  const now = performance.now();
  if (!isRunning || done < (moves.at(-1)?.done ?? 0)) moves.length = 0;
  if (isRunning && done !== moves.at(-1)?.done) moves.push({ at: now, done });
  while (moves.length > 2 && now - (moves[0]?.at ?? now) > windowMilliseconds) moves.shift();
  const [first, last] = [moves[0], moves.at(-1)];
  return first && last && last.at > first.at ? ((last.done - first.done) * 1000) / (last.at - first.at) : undefined;
}

export function RunProgress({ run }: { run: Run }) {
  const { Status, Rows, Pending, DryRun } = run;
  const done = Rows - Pending;
  const rate = useRate(done, Status === "Pending");
  // A preview is one transaction, so its counts appear only when it ends.
  const phase = phases[Status] ?? (DryRun ? `Trying ${countOf(Rows, "row")}…` : undefined);
  return (
    <div class="stack tight">
      {phase ? (
        <progress aria-label="Progress" />
      ) : (
        <progress key="rows" aria-label="Progress" max={Rows || 1} value={done} />
      )}
      <div class="row spread">
        <span>
          {phase ?? `${formatCount(done)} of ${countOf(Rows, "row")} (${Math.floor((100 * done) / (Rows || 1))}%)`}
        </span>
        {rate !== undefined && (
          <span class="quiet">
            {rate < 10 ? rate.toFixed(1) : formatCount(Math.round(rate))} rows a second · about{" "}
            {formatDuration(Pending / rate)} left
          </span>
        )}
      </div>
    </div>
  );
}
