import { formatMebibytes, limitExceeded, limits } from "../limits.js";
import { createDecoder, type Decoder, InvalidBytes } from "../text/decoders.js";
import { sniffEncoding } from "../text/sniff-encoding.js";
import { localName, type RawAttributes, type XmlHandler, XmlParser } from "../xml/xml-parser.js";
import { damagedWorkbook } from "./damaged-workbook.js";
import type { ZipArchive } from "./zip-archive.js";

/** Feeds an XML part to `handler`, pausing after each piece so that the caller can pass on what it has gathered. */
export async function* streamPart(
  archive: ZipArchive,
  part: string,
  handler: XmlHandler,
  signal?: AbortSignal,
): AsyncIterable<void> {
  const parser = new XmlParser(`${archive.fileName} (part ${part})`, handler);
  let decode: Decoder | undefined;
  try {
    for await (const bytes of archive.read(part, signal)) {
      decode ??= await createDecoder(sniffEncoding(bytes)?.encoding ?? "utf-8");
      parser.write(decode?.(bytes) ?? "");
      yield;
    }
    parser.write(decode?.() ?? "");
  } catch (error) {
    throw error instanceof InvalidBytes
      ? damagedWorkbook(archive.fileName, `its part ${part} is not valid text`)
      : error;
  }
  parser.close();
  yield;
}

export async function parsePart(archive: ZipArchive, part: string, handler: XmlHandler, signal?: AbortSignal) {
  for await (const _ of streamPart(archive, part, handler, signal));
}

interface PartVisitor {
  /** Names are local. */
  element?(name: string, attributes: RawAttributes, parent: string | undefined): void;
  text?(text: string, parent: string | undefined): void;
}

/** Walks one of the small parts that describe a workbook. */
export async function visitPart(archive: ZipArchive, part: string, visitor: PartVisitor, signal?: AbortSignal) {
  if (archive.sizeOf(part) > limits.workbookPartBytes) {
    throw limitExceeded(archive.fileName, `a part (${part}) of more than ${formatMebibytes(limits.workbookPartBytes)}`);
  }
  const open: string[] = [];
  const handler: XmlHandler = {
    open(name, attributes) {
      visitor.element?.(localName(name), attributes, open.at(-1));
      open.push(localName(name));
    },
    text: (text) => visitor.text?.(text, open.at(-1)),
    close: () => open.pop(),
  };
  await parsePart(archive, part, handler, signal);
}
