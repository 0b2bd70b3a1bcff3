import type { RowSet } from "../dispatch/reply.js";
import { escapeMarkup } from "./xml-text.js";

export async function* writeHtml({ className }: RowSet): AsyncIterable<string> {
  yield escapeMarkup(className);
}
