import { setTimeout as sleep } from "node:timers/promises";
import type { CallContext } from "../../dispatch/call-context.js";
import type { Run } from "../run.js";
import { loadRun } from "../run-store.js";

/** How long one transaction of slow rows should take, which is how long a Pause has to wait. */
const turnMilliseconds = 500;

/** Decides how many rows the next transaction takes, and holds a run to its `Rate`. */
export class Pacer {
  readonly #run: Run;
  readonly #most: number;
  #size: number;
  /** However slow rows are, as many as can be under way at once take no longer than one. */
  readonly #least: number | undefined;

  /** `firstSize` is absent where rows are known to be quick, and so take whole chunks. */
  constructor(run: Run, firstSize: number | undefined) {
    const { rate } = run.request;
    this.#run = run;
    this.#most = rate === undefined ? Infinity : Math.ceil(rate / 4);
    this.#least = firstSize && (run.plan?.tables[0]?.calls ? firstSize : 4);
    this.#size = firstSize ?? Infinity;
  }

  get size(): number {
    return Math.min(this.#size, this.#most);
  }

  /** Notes how long a turn took, and waits out what the rate leaves of its time. Returns false if the run was stopped meanwhile. */
  async finishTurn(rows: number, startedAt: number, { session, caller }: CallContext): Promise<boolean> {
    const fitting = Math.ceil((rows * turnMilliseconds) / Math.max(1, Date.now() - startedAt));
    if (this.#least) this.#size = Math.max(this.#least, Math.min(fitting, this.#size * 4));
    const { rate = Infinity } = this.#run.request;
    const until = startedAt + (rows * 1000) / rate;
    while (Date.now() < until) {
      await sleep(Math.min(250, until - Date.now()), undefined, { signal: caller.signal });
      if ((await loadRun(session, this.#run.id)).status !== "Pending") return false;
    }
    return true;
  }
}
