import type { Upload } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { checkTemplate, templateError } from "./check-template.js";
import type { Template } from "./template.js";

/** Reads YAML or JSON. Every value keeps its spelling, so `007`, `no` and `1.10` stay what they were written as. */
export async function parseDefinition(text: string, origin: string): Promise<unknown> {
  const { parse, YAMLError } = await import("yaml");
  try {
    return parse(text, { schema: "failsafe", customTags: ["null"], logLevel: "error", stringKeys: false });
  } catch (error) {
    if (!(error instanceof YAMLError)) throw error;
    throw templateError(origin, [error.message.replace(/:?\n[\s\S]*/, "")]);
  }
}

export async function parseTemplate(text: string, origin: string): Promise<Template> {
  return checkTemplate(await parseDefinition(text, origin), origin);
}

const largestDefinition = 16 * 1024 * 1024;

/** The text of a small file, such as a template. */
export async function readUploadText({ name, content }: Upload): Promise<string> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of content) {
    size += piece.length;
    if (size > largestDefinition) {
      throw new RowgateError("limit_exceeded", {
        message: `${name} is larger than 16 MiB.`,
        hint: "Check that it is the right file.",
      });
    }
    pieces.push(piece);
  }
  const [{ bufferSource }, { decodeText }] = await Promise.all([
    import("../formats/byte-source.js"),
    import("../formats/text/decode-text.js"),
  ]);
  let text = "";
  for await (const piece of decodeText(bufferSource(name, Buffer.concat(pieces)), {
    isXml: /\.(xml|xslt?|xsd)$/i.test(name),
  })) {
    text += piece;
  }
  return text;
}
