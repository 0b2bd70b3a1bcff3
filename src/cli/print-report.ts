import { rowStatuses } from "../dispatch/outcome.js";
import type { Engine } from "../library/engine.js";
import type { SearchReply } from "../output/reply-data.js";
import type { Report } from "../runs/run.js";
import { noteReport } from "./exit-codes.js";
import { previewLines } from "./preview-lines.js";
import { formatNumber, plainText, print } from "./terminal.js";

const failuresShown = 10;

/** Prints a run's report, as one line of JSON or as a summary with its first failed rows, and notes it for the exit code. */
export async function printReport(report: Report, engine: Engine, asJson: boolean, seconds?: number): Promise<void> {
  if (report.Members) {
    if (!asJson)
      print(
        plainText(`${report.ImportFile}: an archive of ${report.Members.length} (ImportFile ${report.ImportFileID})`),
      );
    for (const member of report.Members) await printReport(member, engine, asJson);
    return;
  }
  noteReport(report);
  if (asJson) return print(JSON.stringify(report));
  const lines = summaryLines(report, seconds);
  if (report.Skipped > 0) {
    const { Items } = await engine.call<SearchReply<{ Error: string | null }>>(
      `ImportFileQueue/Search?ImportFileID=${report.ImportFileID}&Status=Skipped&SqlColumns=Error&DisplaySize=3`,
    );
    lines.push(...Items.flatMap((item) => (item.Error ? [`  Skipped: ${item.Error}`] : [])));
  }
  if (report.Failed > 0) {
    const failures = `ImportFileQueue/Search?ImportFileID=${report.ImportFileID}&Status=Failed`;
    const { Items } = await engine.call<SearchReply<{ Error: string }>>(
      `${failures}&SqlColumns=Error&DisplaySize=${failuresShown}`,
    );
    lines.push(...Items.filter((item) => !report.Error?.includes(item.Error)).map((item) => `  ${item.Error}`));
    if (report.Failed > failuresShown) {
      lines.push(
        `  …and ${formatNumber(report.Failed - failuresShown)} more: rowgate call '${failures}&DisplaySize=0'`,
      );
    }
  }
  if (report.DryRun && report.Status === "Complete") lines.push(...(await previewLines(report, engine)));
  print(plainText(lines.join("\n")));
}

export function summaryLines(report: Report, seconds?: number): string[] {
  const counts = [...rowStatuses, "Pending" as const]
    .filter((status) => report[status] > 0)
    .map((status) => `${formatNumber(report[status])} ${status}`);
  const rows = `${formatNumber(report.Rows)} ${report.Rows === 1 ? "row" : "rows"}`;
  const time = seconds === undefined ? "" : `, ${seconds.toFixed(1)} s`;
  return [
    `${report.DryRun ? "Preview of " : ""}${report.ImportFile}: ${report.Status} (ImportFile ${report.ImportFileID}${time})`,
    ...(report.Rows > 0 || report.Status === "Complete"
      ? [`  ${[rows, counts.join(", ")].filter(Boolean).join(": ")}`]
      : []),
    ...report.Warnings.map((warning) => `  Warning: ${warning}`),
    ...(report.Error === null ? [] : [`  ${report.Error.replaceAll("\n", "\n  ")}`]),
  ];
}
