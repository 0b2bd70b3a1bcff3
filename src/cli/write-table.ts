import type { RowSet } from "../dispatch/reply.js";
import { displayText } from "../output/display-value.js";
import { alignColumns, columnWidths, formatNumber } from "./terminal.js";

/** Records for a person to read: one as a list of fields, and several as columns as wide as the first batch needs. */
export async function* writeTable({ columns, batches, page }: RowSet): AsyncIterable<string> {
  const names = columns.map(({ name }) => name);
  let widths: number[] | undefined;
  let shown = 0;
  for await (const batch of batches) {
    const rows = batch.map((row) =>
      columns.map(({ type }, index) => (row[index] === null ? "" : displayText(type, row[index] ?? ""))),
    );
    const [first] = rows;
    if (!first) continue;
    if (!page) {
      yield `${alignColumns(names.map((name, index) => [name, first[index] ?? ""])).join("\n")}\n`;
      return;
    }
    const header = widths ? [] : [names];
    widths ??= columnWidths([names, ...rows]);
    shown += rows.length;
    yield `${alignColumns([...header, ...rows], widths).join("\n")}\n`;
  }
  if (!page) return;
  const count = page.count ?? shown;
  const total = `${formatNumber(count)} ${count === 1 ? "record" : "records"}`;
  yield shown === count ? `(${total})\n` : `(${formatNumber(shown)} of ${total}; DisplaySize=0 lists all)\n`;
}
