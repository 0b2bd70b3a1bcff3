import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { withProgressBar } from "./progress-bar.js";
import { plainText, say } from "./terminal.js";
import { withEngine } from "./with-engine.js";

export function undoCommand(id: number, flags: GlobalFlags & { dryRun?: boolean; json?: boolean }): Promise<void> {
  const { dryRun, json = false } = flags;
  return withEngine(flags, async (engine, signal) => {
    const onWarning = (warning: string): void => say(plainText(`Warning: ${warning}`));
    const { result: report, seconds } = await withProgressBar(`ImportFile ${id}`, (onProgress) =>
      engine.undo(id, { dryRun, signal, onProgress, onWarning: dryRun ? undefined : onWarning }),
    );
    const shown = json || dryRun ? report : { ...report, Warnings: [] };
    await printReport(shown, engine, json, seconds);
  });
}
