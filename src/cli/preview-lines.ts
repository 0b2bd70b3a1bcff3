import { quoteValue } from "../errors.js";
import type { Engine } from "../library/engine.js";
import type { SearchReply } from "../output/reply-data.js";
import type { Report } from "../runs/run.js";

type Values = Record<string, string | null> | null;

interface AuditRow {
  Line: number;
  Object: string | null;
  ObjectID: string | null;
  Signature: string | null;
  Before: Values;
  After: Values;
  Changes: unknown[] | null;
}

const shownOfEach = 5;
const longestLine = 200;

/** The first rows of each kind that a preview would change, with their values. */
export async function previewLines(report: Report, engine: Engine): Promise<string[]> {
  const search = `ImportFileQueue/Search?ImportFileID=${report.ImportFileID}`;
  const lines: string[] = [];
  for (const status of ["Created", "Updated", "Deleted", "Applied"] as const) {
    if (report[status] === 0) continue;
    const { Items } = await engine.call<SearchReply<AuditRow>>(`${search}&Status=${status}&DisplaySize=${shownOfEach}`);
    for (const row of Items) {
      const subject = status === "Applied" ? row.Signature : [row.Object, row.ObjectID].filter(Boolean).join(" ");
      const others = (row.Changes?.length ?? 0) > 1 ? `; ${row.Changes?.length} records in all` : "";
      const line = `  Line ${row.Line}: ${status} ${subject}${describeValues(row)}`;
      lines.push((line.length > longestLine ? `${line.slice(0, longestLine)}…` : line) + others);
    }
  }
  return [...lines, `  Nothing was changed. Every row: rowgate call '${search}&DisplaySize=0'`];
}

function describeValues({ Before, After }: AuditRow): string {
  const shown = (value: string | null | undefined): string => (typeof value === "string" ? quoteValue(value) : "blank");
  const described = Object.entries(After ?? {}).flatMap(([name, value]) => {
    if (Before) return [`${name} ${shown(Before[name])} → ${shown(value)}`];
    return value === null ? [] : [`${name} ${shown(value)}`];
  });
  return described.length > 0 ? `: ${described.join(", ")}` : "";
}
