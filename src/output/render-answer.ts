import type { Answer } from "../dispatch/answer-call.js";
import { FileReply } from "../dispatch/reply.js";
import { type Content, mediaTypes, type OutputFormat, renderReply } from "./render-reply.js";

export interface Rendered {
  readonly mediaType: string;
  readonly content: Content;
  /** Present when it is a file to be saved. */
  readonly fileName?: string | undefined;
}

/** The formats that are saved as a file, and not shown. */
const savedExtensions: Partial<Record<OutputFormat, string>> = { Excel: "xlsx", Csv: "csv" };

/** An answer as bytes: through its Transform if it has one, and otherwise in `format`. `baseHref` is for the stylesheet. */
export async function renderAnswer(
  { reply, className, transform }: Answer,
  format: OutputFormat,
  baseHref = "",
): Promise<Rendered> {
  if (reply instanceof FileReply) {
    return { mediaType: "application/octet-stream", content: reply.content, fileName: reply.name };
  }
  if (transform) return transform.apply(renderReply(reply, "Xml", className), baseHref);
  const extension = savedExtensions[format];
  return {
    mediaType: mediaTypes[format],
    content: renderReply(reply, format, className),
    fileName: extension && `${className}.${extension}`,
  };
}
