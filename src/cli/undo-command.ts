import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { ProgressBar } from "./progress-bar.js";
import { plainText, say } from "./terminal.js";
import { withEngine } from "./with-engine.js";

export function undoCommand(id: number, flags: GlobalFlags & { dryRun?: boolean; json?: boolean }): Promise<void> {
  const { dryRun, json = false } = flags;
  return withEngine(flags, async (engine, signal) => {
    const bar = new ProgressBar(`ImportFile ${id}`);
    const startedAt = performance.now();
    const onWarning = (warning: string): void => say(plainText(`Warning: ${warning}`));
    const report = await engine
      .undo(id, { dryRun, signal, onProgress: bar.update, onWarning: dryRun ? undefined : onWarning })
      .finally(bar.clear);
    const shown = json || dryRun ? report : { ...report, Warnings: [] };
    await printReport(shown, engine, json, (performance.now() - startedAt) / 1000);
  });
}
