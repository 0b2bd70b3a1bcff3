import type { RowSet } from "../dispatch/reply.js";
import { holdsNumbers } from "../values/column-type.js";
import { displayText } from "./display-value.js";
import { escapeMarkup } from "./xml-text.js";

/** Exactly what a page's one `<style>` holds, so that a server can allow it by its hash. */
export const pageStyle = `
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { margin: 2rem }
h1 { font-size: 1.4rem }
table { border-collapse: collapse; margin: 1rem 0 }
th, td { border-bottom: 1px solid #8884; padding: .35rem .75rem; text-align: left; vertical-align: top }
thead th { background: Canvas; position: sticky; top: 0 }
td { white-space: pre-wrap }
.number { font-variant-numeric: tabular-nums; text-align: right }
input, button { font: inherit; padding: .35rem .75rem }
`;

export function pageStart(title: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(title)}</title>
<style>${pageStyle}</style>
</head>
<body>
<h1>${escapeMarkup(title)}</h1>
`;
}

export const pageEnd = "</body>\n</html>\n";

/** A page that needs no other file. A list has a row for each record, and a single record a row for each column. */
export async function* writeHtml({ className, columns, batches, page }: RowSet): AsyncIterable<string> {
  const fields = columns.map(({ name, type }) => ({
    name: escapeMarkup(name),
    type,
    alignment: page && holdsNumbers(type) ? ' class="number"' : "",
  }));
  const headings = fields.map(({ name, alignment }) => `<th scope="col"${alignment}>${name}</th>`);
  yield `${pageStart(className)}<table>\n${page ? `<thead><tr>${headings.join("")}</tr></thead>\n` : ""}<tbody>\n`;
  let written = 0;
  for await (const rows of batches) {
    let text = "";
    for (const row of rows) {
      const cells = fields.map(({ name, type, alignment }, index) => {
        const value = row[index] ?? null;
        const cell = `<td${alignment}>${value === null ? "" : escapeMarkup(displayText(type, value))}</td>`;
        return page ? cell : `<tr><th scope="row">${name}</th>${cell}</tr>\n`;
      });
      text += page ? `<tr>${cells.join("")}</tr>\n` : cells.join("");
    }
    written += rows.length;
    yield text;
  }
  yield `</tbody>\n</table>\n${page ? `<p>${describePage(page.start, written, page.count)}</p>\n` : ""}${pageEnd}`;
}

function describePage(start: number, shown: number, count = shown): string {
  const [first, last, all] = [start + 1, start + shown, count].map((number) => number.toLocaleString("en-US"));
  if (shown === count) return `${all} ${count === 1 ? "record" : "records"}.`;
  return shown === 0 ? `None of ${all} records is on this page.` : `Records ${first} to ${last} of ${all}.`;
}
