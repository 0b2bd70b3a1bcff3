import { stringify } from "lossless-json";
import { RowSet } from "../dispatch/reply.js";
import { toData, toItem } from "./reply-data.js";

export async function* writeJson(reply: unknown): AsyncIterable<string> {
  if (!(reply instanceof RowSet && reply.page)) {
    yield `${stringify(await toData(reply))}\n`;
    return;
  }
  const { count, start } = reply.page;
  yield `{${count === undefined ? "" : `"RecordCount":${count},`}"RecordStart":${start},"Items":[`;
  let written = 0;
  for await (const rows of reply.batches) {
    if (rows.length === 0) continue;
    yield (written > 0 ? "," : "") + rows.map((row) => stringify(toItem(reply.columns, row))).join(",");
    written += rows.length;
  }
  yield `]${count === undefined ? `,"RecordCount":${written}` : ""}}\n`;
}
