import { problemsIn } from "../dispatch/reply.js";
import { isReport, type Report } from "../runs/run.js";

export const exitCodes = { ok: 0, failed: 1, usage: 2, failedRows: 3 } as const;

const unsuccessful: readonly string[] = ["Error", "Validation Error", "Validation Failed", "Cancelled", "Paused"];

/** Sets the exit code for a run's report. A failure outweighs failed rows, which outweigh success. */
export function noteReport({ Status, Failed }: Report): void {
  if (unsuccessful.includes(Status)) process.exitCode = exitCodes.failed;
  else if (Failed > 0 && process.exitCode !== exitCodes.failed) process.exitCode = exitCodes.failedRows;
}

/** Sets the exit code for any reply: a report, or the reports and problems of a pass over a folder or a mailbox. */
export function noteReply(reply: unknown): void {
  const { Items, Problems, Status, Warnings } = Object(reply);
  const isRefusedMail = Status === "Failed" && Array.isArray(Warnings);
  const reports: unknown[] = Array.isArray(Items) && Array.isArray(Problems) ? Items : [reply];
  for (const report of reports.filter(isReport)) noteReport(report);
  if (isRefusedMail || problemsIn(reply).length > 0) process.exitCode = exitCodes.failed;
}
