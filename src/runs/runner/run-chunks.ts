import type { RowResult } from "../../audit/write-audit.js";
import { type CallContext, onSession } from "../../dispatch/call-context.js";
import { RowgateError } from "../../errors.js";
import { type ChunkPlace, claimRows } from "../chunks/chunks.js";
import { PendingRows, type Slice } from "../chunks/pending-rows.js";
import type { Run } from "../run.js";
import { runOutsideRows } from "./outside-rows.js";
import { Pacer } from "./pacer.js";
import { runChunk } from "./run-chunk.js";

/**
 * Runs pending rows in order, until none is left, `deadline` passes, the caller stops, or `record` returns false. Each
 * slice is one transaction, in which `record` writes its audit rows, so that they commit with their changes.
 */
export async function runChunks(
  run: Run,
  context: CallContext,
  deadline: number,
  record: (chunk: ChunkPlace, results: readonly RowResult[]) => Promise<boolean>,
): Promise<void> {
  const { session, caller } = context;
  const pending = new PendingRows(session, run.id);
  const firstSize = await firstSliceSize(run, context);
  const pacer = new Pacer(run, firstSize);
  // Slices that are sized by the one before cannot be prepared early, and nor can a package, which changes what classes there are.
  const overlaps = firstSize === undefined && !run.request.packageName;
  const mayCallServices =
    !overlaps && !session.inTransaction && (await context.catalogue.configuration()).Service.length > 0;
  const nextTurn = async (goodTime?: () => Promise<void>): Promise<Turn | undefined> => {
    const ahead = mayCallServices ? await pending.peek(pacer.size) : undefined;
    if (mayCallServices && !ahead) return undefined;
    const lead = ahead && (await runOutsideRows(run, ahead, context));
    const slice = await pending.next(lead?.size ?? pacer.size);
    return slice && new Turn(run, slice, context, goodTime?.(), lead?.results);
  };

  let startedAt = Date.now();
  let next = await nextTurn();
  try {
    while (next && !caller.signal.aborted) {
      const turn: Turn = next;
      const hasTime = Date.now() < deadline;
      const goesOn = await session.atomically(async () => {
        await claimRows(session, run.id, turn.slice, turn.slice.ranges);
        next = overlaps && hasTime ? await nextTurn(() => session.whenServerBusy()) : undefined;
        return record(turn.slice, await turn.take());
      });
      if (!goesOn || !(await pacer.finishTurn(turn.slice.size, startedAt, context))) return;
      startedAt = Date.now();
      if (!overlaps && hasTime) next = await nextTurn();
    }
  } finally {
    next?.abandon();
  }
}

/** Record writes take whole chunks. Anything else may be slow, so it starts small and grows while it proves quick. */
async function firstSliceSize({ plan, request }: Run, context: CallContext): Promise<number | undefined> {
  if (request.kind === "undo") return undefined;
  const shape = plan?.tables[0]?.calls?.shape;
  if (!shape) return context.runtime.plugins.operations.length > 0 ? 8 : 500;
  const { operation } = await context.runtime.dispatcher.resolve(shape, context);
  return operation.className === undefined && !operation.commitsItself ? undefined : (operation.concurrency ?? 1);
}

/**
 * A slice whose rows are converted while the server works on the slice before, and whose first statement waits for its
 * turn. The database sees exactly what it would if one began only when the other had ended.
 */
class Turn {
  readonly slice: Slice;
  readonly #results: Promise<RowResult[]>;
  #begin: () => void = () => undefined;
  #refuse: (reason: Error) => void = () => undefined;

  constructor(run: Run, slice: Slice, context: CallContext, goodTime: Promise<void> | undefined, known?: RowResult[]) {
    const turn = new Promise<void>((resolve, reject) => {
      this.#begin = resolve;
      this.#refuse = reject;
    });
    this.slice = slice;
    this.#results = Promise.race([goodTime ?? turn, turn])
      .then(() => slice.unpack())
      .then((chunk) => known ?? runChunk(run, chunk, onSession(context, context.session.after(turn))));
    this.#results.catch(() => undefined);
  }

  take(): Promise<RowResult[]> {
    this.#begin();
    return this.#results;
  }

  abandon(): void {
    this.#refuse(new RowgateError("interrupted", { message: "This slice's turn never came." }));
  }
}
