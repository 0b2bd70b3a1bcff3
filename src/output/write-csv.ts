import type { RowSet } from "../dispatch/reply.js";
import { holdsNumbers } from "../values/column-type.js";
import { displayText } from "./display-value.js";

/** What a spreadsheet would run. One that already has the guard gets another, since an import takes one off. */
const formulaStart = /^'*[=+\-@\t\r]/;
/** Other delimiters are quoted too, so that they cannot mislead whatever detects the delimiter. */
const needsQuotes = /[",;|\t\r\n]|^\s|\s$|^sep=/i;

/** Text that starts like a formula gets a leading `'`, which an import of this file removes again. */
export function csvField(text: string, isNumber = false): string {
  if (!isNumber && formulaStart.test(text)) return `"'${text.replaceAll('"', '""')}"`;
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export async function* writeCsv({ columns, batches }: RowSet): AsyncIterable<string> {
  const isNumber = columns.map(({ type }) => holdsNumbers(type));
  yield `${columns.map(({ name }) => csvField(name)).join(",")}\r\n`;
  for await (const rows of batches) {
    let text = "";
    for (const row of rows) {
      const fields = columns.map(({ type }, index) => {
        const value = row[index];
        return value === null || value === undefined ? "" : csvField(displayText(type, value), isNumber[index]);
      });
      text += `${fields.join(",")}\r\n`;
    }
    yield text;
  }
}
