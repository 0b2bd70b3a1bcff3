import { FileReply } from "../dispatch/reply.js";
import { quoteValue, RowgateError } from "../errors.js";
import { listNames, looseName } from "../signatures/names.js";
import { toRowSet } from "./reply-data.js";
import { writeCsv } from "./write-csv.js";
import { writeHtml } from "./write-html.js";
import { writeJson } from "./write-json.js";
import { writeXml } from "./write-xml.js";

export type Content = AsyncIterable<string | Uint8Array>;

const writers = {
  Json: (reply) => writeJson(reply),
  Xml: (reply, className) => writeXml(toRowSet(reply, className)),
  Csv: (reply, className) => writeCsv(toRowSet(reply, className)),
  Html: (reply, className) => writeHtml(toRowSet(reply, className)),
  async *Excel(reply, className) {
    yield* (await import("./write-excel.js")).writeExcel(toRowSet(reply, className));
  },
} satisfies Record<string, (reply: unknown, className: string) => Content>;

export type OutputFormat = keyof typeof writers;

export const mediaTypes: Record<OutputFormat, string> = {
  Json: "application/json; charset=utf-8",
  Xml: "application/xml; charset=utf-8",
  Csv: "text/csv; charset=utf-8",
  Html: "text/html; charset=utf-8",
  Excel: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

export const outputFormats = Object.keys(writers) as OutputFormat[];

export function findOutputFormat(name: string): OutputFormat | undefined {
  return outputFormats.find((each) => looseName(each) === looseName(name));
}

export function parseOutputFormat(name: string): OutputFormat {
  const format = findOutputFormat(name);
  if (format) return format;
  throw new RowgateError("bad_parameter", {
    message: `Output cannot be ${quoteValue(name)}.`,
    hint: `Use ${listNames(outputFormats, "or")}.`,
  });
}

/** Streams a reply in a format. A file is given as it is. */
export function renderReply(reply: unknown, format: OutputFormat, className: string): Content {
  return reply instanceof FileReply ? reply.content : writers[format](reply, className);
}
