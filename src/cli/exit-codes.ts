import type { Report } from "../runs/run.js";

export const exitCodes = { ok: 0, failed: 1, usage: 2, failedRows: 3 } as const;

const unsuccessful: readonly string[] = ["Error", "Validation Error", "Validation Failed", "Cancelled", "Paused"];

/** Sets the exit code for a run's report. A failure outweighs failed rows, which outweigh success. */
export function noteReport({ Status, Failed }: Report): void {
  if (unsuccessful.includes(Status)) process.exitCode = exitCodes.failed;
  else if (Failed > 0 && process.exitCode !== exitCodes.failed) process.exitCode = exitCodes.failedRows;
}
