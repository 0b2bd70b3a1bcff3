import type { CallContext } from "../../dispatch/call-context.js";
import { errorNote, lineNote } from "../../formats/tables/failure-notes.js";
import type { Run } from "../../runs/run.js";
import { cellText } from "../../values/cell.js";
import { Respeller } from "../conventions/respeller.js";
import { readFailedRows } from "../read-failed-rows.js";
import { delimitedField } from "./delimited-field.js";

const csvLine = (texts: readonly string[]): string => `${texts.map((text) => delimitedField(text, ",")).join(",")}\r\n`;

/** CSV of the columns that the run stored, for rows that came from a query or from a plug-in. */
export async function* writeStoredRows(run: Run, context: CallContext): AsyncIterable<Buffer> {
  const tables = run.plan?.tables ?? [];
  const columns = [...new Set(tables.flatMap((table) => table.columns))].filter(
    (name) => name !== lineNote && name !== errorNote,
  );
  const places = tables.map((table) => columns.map((name) => table.columns.indexOf(name)));
  const respeller = new Respeller(run, context, "by place");
  yield Buffer.from(csvLine([...columns, lineNote, errorNote]));
  for await (const rows of readFailedRows(run.id, context)) {
    let text = "";
    for (const row of rows) {
      const respellings = await respeller.respell([row]);
      const values = columns.map((name, at) =>
        respellings(name, cellText(row.cells[places[row.tableIndex]?.[at] ?? -1] ?? "")),
      );
      text += csvLine([...values, String(row.line), row.error]);
    }
    yield Buffer.from(text);
  }
}
