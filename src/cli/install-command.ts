import type { GlobalFlags } from "./load-config.js";
import { printReport } from "./print-report.js";
import { withEngine } from "./with-engine.js";

export function installCommand(source: string, flags: GlobalFlags & { json?: boolean }): Promise<void> {
  return withEngine(flags, async (engine, signal) =>
    printReport(await engine.install(source, { signal }), engine, flags.json === true),
  );
}
