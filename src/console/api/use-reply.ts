import { useEffect, useState } from "preact/hooks";
import { type Problem, problemOf } from "./call.js";

export interface Reply<Data> {
  /** The last that arrived. It stays while the next is fetched, so that a page does not flicker. */
  readonly data: Data | undefined;
  readonly problem: Problem | undefined;
  /** Whether `data` and `problem` are still those of earlier inputs. */
  readonly isStale: boolean;
  reload(): void;
}

const passingCodes = ["unreachable", "database_unavailable", "service_unavailable"];
const retryMilliseconds = 3000;

/** Loads whenever `inputs` change, and again after as many milliseconds as `refreshAfter` gives. Outlasts a restart of the server. */
export function useReply<Data>(
  load: (signal: AbortSignal) => Promise<Data>,
  inputs: readonly unknown[],
  refreshAfter?: (data: Data) => number | undefined,
): Reply<Data> {
  const key = JSON.stringify(inputs);
  const [round, setRound] = useState(0);
  const [state, setState] = useState<{ data?: Data | undefined; problem?: Problem; key?: string }>({});
  useEffect(() => {
    const leaving = new AbortController();
    let timer: number | undefined;
    async function attempt(): Promise<void> {
      let wait: number | undefined;
      try {
        const data = await load(leaving.signal);
        if (leaving.signal.aborted) return;
        setState({ data, key });
        wait = refreshAfter?.(data);
      } catch (error) {
        if (leaving.signal.aborted) return;
        const problem = problemOf(error);
        const mayPass = passingCodes.includes(problem.Code);
        setState((earlier) => ({ data: mayPass && earlier.key === key ? earlier.data : undefined, problem, key }));
        if (mayPass) wait = retryMilliseconds;
      }
      if (wait !== undefined) timer = window.setTimeout(attemptWhenSeen, wait);
    }
    function attemptWhenSeen(): void {
      if (!document.hidden) void attempt();
      else document.addEventListener("visibilitychange", attemptWhenSeen, { once: true, signal: leaving.signal });
    }
    void attempt();
    return () => {
      leaving.abort();
      clearTimeout(timer);
    };
  }, [key, round]);
  return { data: state.data, problem: state.problem, isStale: state.key !== key, reload: () => setRound((n) => n + 1) };
}
