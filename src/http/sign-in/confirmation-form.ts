import { escapeMarkup } from "../../output/xml-text.js";
import { textOf } from "../../signatures/call.js";
import type { CallRequest } from "../../signatures/parse-request.js";

const verbs = { now: "Run", queue: "Queue", schedule: "Schedule" } as const;

/** Shows a call as it was understood. With no `action`, the form posts to the page's own URL, and so makes that very call. */
export function confirmationForm({ call: { shape, values }, when }: CallRequest): string {
  const rows = shape.parameters.map(({ name, comparison }, index) => {
    const cells = [comparison, textOf(values[index]) ?? ""].map((text) => `<td>${escapeMarkup(text)}</td>`);
    return `<tr><th scope="row">${escapeMarkup(name)}</th>${cells.join("")}</tr>\n`;
  });
  return `<p><strong>${escapeMarkup(`${shape.className}/${shape.operation}`)}</strong> can change data. Nothing has been run yet.</p>
<table>
${rows.join("")}</table>
<form method="post"><button>${verbs[when]} it</button></form>`;
}
