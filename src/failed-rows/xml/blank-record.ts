import type { CallContext } from "../../dispatch/call-context.js";
import { usedColumns } from "../../runs/call-plan.js";
import type { Run } from "../../runs/run.js";
import { readFailedRows } from "../read-failed-rows.js";

/**
 * XML has a column only if some record has it, and a Map or a Signature that names a missing one refuses the file.
 * This is the content of a record that names those that no failed record has. Being blank, it is not imported.
 */
export async function blankRecord(
  { id, plan, template, report }: Run,
  context: CallContext,
): Promise<string | undefined> {
  const [table] = plan?.tables ?? [];
  if (!table?.calls || report.Failed === 0 || !(template?.Map || template?.Signature)) return undefined;
  const missing = usedColumns(table.calls);
  for await (const rows of readFailedRows(id, context)) {
    for (const at of missing) if (rows.some(({ cells }) => (cells[at] ?? null) !== null)) missing.delete(at);
    if (missing.size === 0) return undefined;
  }
  const paths = [...missing].flatMap((at) => table.columns[at] ?? []).filter((path) => !/[@#:]/.test(path));
  return emptyElements(paths.map((path) => path.split("/"))) || undefined;
}

function emptyElements(paths: readonly (readonly string[])[]): string {
  const names = new Set(paths.flatMap((path) => path[0] ?? []));
  return Array.from(names, (name) => {
    const inner = emptyElements(paths.filter((path) => path[0] === name).map((path) => path.slice(1)));
    return inner === "" ? `<${name}/>` : `<${name}>${inner}</${name}>`;
  }).join("");
}
