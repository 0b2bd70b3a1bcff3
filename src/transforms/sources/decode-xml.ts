import { builtInFormats } from "../../formats/built-in-formats.js";
import { checkSettings } from "../../formats/check-settings.js";
import { detectFormat } from "../../formats/detect-format.js";
import type { ByteSource, FileFormat, ReadContext } from "../../formats/file-format.js";
import { decodeText } from "../../formats/text/decode-text.js";

/** Anything else is read as a table. */
export async function isXmlFile(
  source: ByteSource,
  reading: ReadContext,
  formats: readonly FileFormat[],
): Promise<boolean> {
  reading.signal.throwIfAborted();
  return (await detectFormat(source, reading.settings, formats)) === builtInFormats.xml;
}

/** An XML file's text, in pieces. */
export function decodeXml(source: ByteSource, reading: ReadContext): AsyncIterable<string> {
  checkSettings(source.name, "xml", reading);
  const { Encoding, RecordPath } = reading.settings;
  return decodeText(source, {
    encoding: Encoding,
    isXml: true,
    signal: reading.signal,
    warn: (message) => reading.warn(message),
    onEncoding: (found) => reading.decide({ Format: "xml", Encoding: found, ...(RecordPath && { RecordPath }) }),
  });
}

export async function decodeWholeXml(source: ByteSource, reading: ReadContext): Promise<string> {
  const pieces: string[] = [];
  for await (const piece of decodeXml(source, reading)) pieces.push(piece);
  return pieces.join("");
}
