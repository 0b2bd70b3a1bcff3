import { stringify } from "lossless-json";
import { RowSet } from "../dispatch/reply.js";
import { toData, toItem } from "./reply-data.js";

export async function* writeJson(reply: unknown): AsyncIterable<string> {
  if (!(reply instanceof RowSet && reply.page)) {
    yield `${stringify(await toData(reply))}\n`;
    return;
  }
  yield `{"RecordCount":${reply.page.count},"RecordStart":${reply.page.start},"Items":[`;
  let separator = "";
  for await (const rows of reply.batches) {
    if (rows.length === 0) continue;
    yield separator + rows.map((row) => stringify(toItem(reply.columns, row))).join(",");
    separator = ",";
  }
  yield "]}\n";
}
