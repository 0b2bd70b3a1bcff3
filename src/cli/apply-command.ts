import type { ApplyOptions } from "../library/engine.js";
import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { withProgressBar } from "./progress-bar.js";
import { withEngine } from "./with-engine.js";

type ApplyFlags = GlobalFlags & Pick<ApplyOptions, "audit" | "limit" | "rate" | "dryRun"> & { json?: boolean };

export function applyCommand(query: string, signature: string, flags: ApplyFlags): Promise<void> {
  const { audit, limit, rate, dryRun, json = false } = flags;
  return withEngine(flags, async (engine, signal) => {
    const { result: report, seconds } = await withProgressBar(query, (onProgress) =>
      engine.apply(query, signature, { audit, limit, rate, dryRun, signal, onProgress }),
    );
    await printReport(report, engine, json, seconds);
  });
}
