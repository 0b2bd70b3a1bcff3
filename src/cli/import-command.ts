import { basename } from "node:path";
import { RowgateError } from "../errors.js";
import type { ImportOptions } from "../library/import-options.js";
import { checkFlags } from "./check-flags.js";
import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { withProgressBar } from "./progress-bar.js";
import { reportError } from "./report-error.js";
import { withEngine } from "./with-engine.js";

type ImportFlags = GlobalFlags & ImportOptions & { json?: boolean; param?: Record<string, string> };

/** Imports the files in order. One that fails does not hold up the rest. */
export async function importCommand(files: readonly string[], flags: ImportFlags): Promise<void> {
  const { database, config, json = false, param, ...options } = flags;
  await checkFlags(options);
  await withEngine({ database, config }, async (engine, signal) => {
    for (const file of files) {
      if (signal.aborted) return;

      try {
        const { result: report, seconds } = await withProgressBar(basename(file), (onProgress) =>
          engine.import(file, { ...options, parameters: param, signal, onProgress }),
        );
        await printReport(report, engine, json, seconds);
      } catch (error) {
        if (!(error instanceof RowgateError) || error.code !== "file_unreadable") throw error;
        reportError(error, json);
      }
    }
  });
}
