import type { RowResult } from "../audit/record-results.js";
import { type CallContext, onSession } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { type ChunkPlace, claimRows, fetchChunk, type PackedChunk, unpackPending } from "./chunks.js";
import type { Run } from "./run.js";
import { runChunk } from "./run-chunk.js";

/**
 * Runs pending chunks in order, until none is left, `deadline` passes, the caller stops, or `record` returns false. Each
 * is one transaction, in which `record` writes its audit rows, so that they commit with their changes.
 */
export async function runChunks(
  run: Run,
  context: CallContext,
  deadline: number,
  record: (chunk: ChunkPlace, results: readonly RowResult[]) => Promise<boolean>,
): Promise<void> {
  const { session, caller } = context;
  const first = await fetchChunk(session, run.id, "pendingAfter", 0);
  let next = first && new ChunkTurn(run, first, context, Promise.resolve());
  try {
    for (let goesOn = true; next && goesOn && !caller.signal.aborted; ) {
      const { packed } = next;
      const turn: ChunkTurn = next;
      goesOn = await session.atomically(async () => {
        await claimRows(session, run.id, packed, packed.pending);
        const following =
          Date.now() < deadline ? await fetchChunk(session, run.id, "pendingAfter", packed.firstRow) : undefined;
        // A package changes what classes there are, so nothing of it can be resolved early.
        const goodTime = run.request.packageName ? new Promise<void>(() => undefined) : session.whenServerBusy();
        next = following && new ChunkTurn(run, following, context, goodTime);
        return record(packed, await turn.take());
      });
    }
  } finally {
    next?.abandon();
  }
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
