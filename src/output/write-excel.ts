import type { RowSet } from "../dispatch/reply.js";
import type { Cell } from "../values/cell.js";
import type { ColumnType } from "../values/column-type.js";
import { displayText } from "./display-value.js";
import { writeWorkbook } from "./write-workbook.js";

export function writeExcel({ className, columns, batches }: RowSet): AsyncIterable<Uint8Array> {
  async function* cells(): AsyncIterable<Cell[][]> {
    for await (const rows of batches) {
      yield rows.map((row) => columns.map(({ type }, index) => toCell(type, row[index] ?? null)));
    }
  }
  return writeWorkbook([{ name: className, header: columns.map(({ name }) => name), batches: cells() }]);
}

function toCell(type: ColumnType, stored: string | null): Cell {
  if (stored === null) return null;
  const text = displayText(type, stored);
  switch (type.kind) {
    case "integer":
    case "numeric":
    case "float":
      return { kind: "number", text };
    case "date":
    case "timestamp":
      return { kind: "date", text };
    case "boolean":
      return { kind: "boolean", text: stored === "t" ? "true" : "false" };
    default:
      return text;
  }
}
