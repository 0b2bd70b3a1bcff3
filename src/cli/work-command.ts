import type { Report } from "../runs/run.js";
import type { GlobalFlags } from "./load-config.js";
import { summaryLines } from "./print-report.js";
import { plainText, print, say } from "./terminal.js";
import { withEngine } from "./with-engine.js";

interface WorkFlags extends GlobalFlags {
  untilIdle?: boolean;
  concurrency?: number;
  json?: boolean;
}

/** The exit code is about the worker, and not about the runs that it finished. */
export function workCommand(flags: WorkFlags): Promise<void> {
  const { untilIdle, concurrency, json } = flags;
  const onReport = (report: Report): void =>
    print(json ? JSON.stringify(report) : plainText(summaryLines(report).join("\n")));
  return withEngine(flags, (engine, signal) => {
    if (!untilIdle) say("Waiting for work. Ctrl-C stops.");
    return engine.work({ untilIdle, concurrency, signal, onReport });
  });
}
