import { setTimeout as sleep } from "node:timers/promises";
import { describeError, RowgateError } from "../errors.js";
import type { WatchOptions } from "../library/engine.js";
import { exitCodes } from "./exit-codes.js";
import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { ProgressBar } from "./progress-bar.js";
import { plainText, say } from "./terminal.js";
import { withEngine } from "./with-engine.js";

type WatchFlags = GlobalFlags & WatchOptions & { once?: boolean; interval?: number; keep?: boolean; json?: boolean };

const passing = ["repository_unavailable", "database_unavailable"];

/** Without `--once`, a mistake in the set-up ends the command at its first pass, and any later fault is told and tried again. */
export function watchCommand(source: string, flags: WatchFlags): Promise<void> {
  const { database, config, once, interval = 5, keep, json = false, ...given } = flags;
  const options = { ...given, transferTo: given.transferTo ?? (keep ? "Database" : undefined) };
  return withEngine({ database, config }, async (engine, signal) => {
    let told = new Set<string>();
    const tell = (messages: readonly string[]): void => {
      for (const message of messages) if (!told.has(message)) say(`Error: ${plainText(message)}`);
      told = new Set(messages);
    };
    if (!once) say("Watching. Ctrl-C stops.");
    for (let pass = 0; !signal.aborted; pass++) {
      const bar = new ProgressBar("");
      try {
        const { Items, Problems } = await engine
          .watch(source, { ...options, signal, onProgress: bar.update })
          .finally(bar.clear);
        for (const report of Items) await printReport(report, engine, json);
        tell(Problems.map((problem) => `${problem.Path}: ${problem.Error}`));
        if (Problems.length > 0) process.exitCode = exitCodes.failed;
        if (once) return Items.length === 0 ? say("No file was taken.") : undefined;
      } catch (error) {
        if (once || !(error instanceof RowgateError)) throw error;
        const isSetUpWrong = pass === 0 && !signal.aborted && !passing.includes(error.code);
        if (isSetUpWrong) throw error;
        if (!signal.aborted) tell([describeError(error)]);
      }
      await sleep(interval * 1000, undefined, { signal }).catch(() => undefined);
    }
    process.exitCode = exitCodes.ok;
  });
}
