import { type RowResult, recordResults } from "../audit/record-results.js";
import { type CallContext, onSession } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { claimRows, fetchChunk, type PackedChunk, unpackPending } from "./chunks.js";
import { loadRun, type Run, reportProgress } from "./run.js";
import { runChunk } from "./run-chunk.js";
import { changeStatus } from "./statuses.js";

/**
 * Runs chunks in order until none is left, `deadline` passes or the run is stopped. Each is one transaction, in which
 * its rows' changes and their audit rows commit together.
 */
export async function runPending(from: Run, context: CallContext, deadline: number): Promise<Run> {
  const { session, caller } = context;
  let run = from;
  if (run.report.Pending === 0) {
    return session.atomically(() =>
      changeStatus(session, run, "Ending", { by: caller.name, reason: "Every row has an outcome." }),
    );
  }
  const first = await fetchChunk(session, run.id, "pendingAfter", 0);
  let next = first && new ChunkTurn(run, first, context, Promise.resolve());
  try {
    while (next && run.status === "Pending" && !caller.signal.aborted) {
      const turn: ChunkTurn = next;
      run = await session.atomically(async () => {
        await claimRows(session, run.id, turn.packed, turn.packed.pending);
        const following =
          Date.now() < deadline ? await fetchChunk(session, run.id, "pendingAfter", turn.packed.firstRow) : undefined;
        next = following && new ChunkTurn(run, following, context, session.whenServerBusy());
        return recordResults(session, run.id, turn.packed, await turn.take());
      });
      reportProgress(run, caller);
    }
  } finally {
    next?.abandon();
  }
  return first ? run : loadRun(session, run.id);
}

/**
 * A chunk whose rows are converted while the server works on the chunk before, and whose first statement waits for its
 * turn. The database sees exactly what it would if one chunk began only when the other had ended.
 */
class ChunkTurn {
  readonly packed: PackedChunk;
  readonly #results: Promise<RowResult[]>;
  #begin: () => void = () => undefined;
  #refuse: (reason: Error) => void = () => undefined;

  constructor(run: Run, packed: PackedChunk, context: CallContext, goodTime: Promise<void>) {
    const turn = new Promise<void>((resolve, reject) => {
      this.#begin = resolve;
      this.#refuse = reject;
    });
    this.packed = packed;
    this.#results = Promise.race([goodTime, turn])
      .then(() => unpackPending(packed))
      .then((chunk) => runChunk(run, chunk, onSession(context, context.session.after(turn))));
    this.#results.catch(() => undefined);
  }

  take(): Promise<RowResult[]> {
    this.#begin();
    return this.#results;
  }

  abandon(): void {
    this.#refuse(new RowgateError("interrupted", { message: "This chunk's turn never came." }));
  }
}
