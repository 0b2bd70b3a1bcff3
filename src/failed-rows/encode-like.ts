import iconv from "iconv-lite";
import { readStart } from "../formats/byte-source.js";
import type { ByteSource } from "../formats/file-format.js";
import { sniffEncoding } from "../formats/text/sniff-encoding.js";

/** Text in the encoding of `source`, with a byte-order mark if that has one. */
export async function* encodeLike(
  source: ByteSource,
  encoding: string,
  pieces: AsyncIterable<string>,
): AsyncIterable<Buffer> {
  const head = await readStart(source, 4);
  yield head.subarray(0, sniffEncoding(head)?.markBytes ?? 0);
  const encoder = iconv.getEncoder(encoding, { addBOM: false });
  for await (const piece of pieces) if (piece !== "") yield encoder.write(piece);
  yield encoder.end() ?? Buffer.alloc(0);
}

/** Writes as references the characters of XML that `encoding` lacks. */
export function withinEncoding(xml: string, encoding: string): string {
  if (encoding.startsWith("utf-")) return xml;
  return xml.replace(/\P{ASCII}/gu, (character) =>
    iconv.decode(iconv.encode(character, encoding), encoding) === character
      ? character
      : `&#${character.codePointAt(0)};`,
  );
}
