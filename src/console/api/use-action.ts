import { useRef, useState } from "preact/hooks";
import { type Problem, problemOf } from "./call.js";

export interface Action {
  readonly isBusy: boolean;
  readonly problem: Problem | undefined;
  /** Does nothing while earlier work is under way, so a double click is one call. */
  run(work: () => Promise<unknown>): Promise<void>;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ isBusy: false, problem: undefined });
  const isRunning = useRef(false);
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true, problem: undefined });
    const problem = await work().then(() => undefined, problemOf);
    isRunning.current = false;
    setState({ isBusy: false, problem });
  }
  return { ...state, run };
}
