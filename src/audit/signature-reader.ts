import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { callMaker } from "../runs/call-plan.js";
import { type Chunk, fetchChunk, unpackChunk } from "../runs/chunks/chunks.js";
import type { RunPlan, Translate } from "../runs/run-plan.js";
import { loadRun } from "../runs/run-store.js";
import { translateRow } from "../runs/translate-chunk.js";
import { formatSignature } from "../signatures/format-signature.js";

type RowPlace = readonly [runId: number, rowNumber: number];

/**
 * Makes a row's signature again from its stored cells and its run's plan, neither of which ever changes. Storing each
 * signature would write the whole file a further time, uncompressed.
 */
export class SignatureReader {
  readonly #context: CallContext;
  #run: { id: number; plan: RunPlan | null } | undefined;
  #open: { runId: number; chunk: Chunk; translate: Translate | undefined } | undefined;

  constructor(context: CallContext) {
    this.#context = context;
  }

  /** Gives nothing for a row whose plan names no one call, or whose cells are no longer kept. */
  async read(places: readonly RowPlace[]): Promise<(string | undefined)[]> {
    const signatures: (string | undefined)[] = [];
    const inStoredOrder = [...places.entries()].sort(([, a], [, b]) => a[0] - b[0] || a[1] - b[1]);
    for (const [index, [runId, rowNumber]] of inStoredOrder) {
      if (!this.#holds(runId, rowNumber)) await this.#openChunk(runId, rowNumber);
      const row = this.#open?.chunk.rows[rowNumber - this.#open.chunk.firstRow];
      const call = row && this.#open?.translate && translateRow(row, this.#open.translate);
      if (call && !(call instanceof RowgateError)) signatures[index] = formatSignature(call);
    }
    return signatures;
  }

  #holds(runId: number, rowNumber: number): boolean {
    return this.#open?.runId === runId && this.#open.chunk.rows[rowNumber - this.#open.chunk.firstRow] !== undefined;
  }

  async #openChunk(runId: number, rowNumber: number): Promise<void> {
    const { session } = this.#context;
    if (this.#run?.id !== runId) this.#run = await loadRun(session, runId);
    const tables = this.#run.plan?.tables ?? [];
    const packed = tables.some((table) => table.calls)
      ? await fetchChunk(session, runId, "holding", rowNumber)
      : undefined;
    const calls = packed && tables[packed.tableIndex]?.calls;
    this.#open = packed && { runId, chunk: await unpackChunk(packed), translate: calls && callMaker(calls) };
  }
}
