import { RowgateError } from "../../src/errors.js";
import { bufferSource } from "../../src/formats/byte-source.js";
import type { ByteSource, LayoutSettings, ReadContext } from "../../src/formats/file-format.js";
import type { StoredDocuments } from "../../src/transforms/stored-documents.js";
import { transformFile } from "../../src/transforms/transform-file.js";
import type { Transformer } from "../../src/transforms/transformer.js";

export const signal = new AbortController().signal;

export function stored(texts: Record<string, string>): StoredDocuments {
  return { read: async (name) => (Object.hasOwn(texts, name) ? texts[name] : undefined) };
}

/** `body` starts on line 2. */
export function sheet(body: string, version = "3.0"): string {
  const namespaces = `xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:format="urn:qbo3-formatting" xmlns:my="urn:my"`;
  return `<xsl:stylesheet version="${version}" ${namespaces} exclude-result-prefixes="xs format my">\n${body}</xsl:stylesheet>`;
}

/** A stylesheet that writes what `instructions` make as plain text. `declarations` are on line 2, and they on line 3. */
export function textSheet(instructions: string, declarations = "", version = "3.0"): string {
  return sheet(
    `${declarations}<xsl:output method="text"/><xsl:template match="/">\n${instructions}</xsl:template>`,
    version,
  );
}

export const select = (expression: string) => `<xsl:value-of select="${expression}"/>`;

export async function runText(transformer: Transformer, xslt: string, others = {}, xml = "<a>x</a>", parameters = {}) {
  const stylesheet = await transformer.compile("main.xslt", stored({ "main.xslt": xslt, ...others }), signal);
  return (await transformer.transform(stylesheet, xml, parameters, signal)).text;
}

export type Content = string | Uint8Array | ByteSource;

export function sourceOf(content: Content): ByteSource {
  return typeof content === "string" || content instanceof Uint8Array
    ? bufferSource("data", Buffer.from(content))
    : content;
}

export function readingWith(settings: LayoutSettings, warnings: string[] = []): ReadContext {
  return { settings, signal, readsEverySheet: () => false, decide() {}, warn: (text) => void warnings.push(text) };
}

export async function runFile(transformer: Transformer, xslt: string, content: Content, settings: LayoutSettings = {}) {
  const stylesheet = await transformer.compile("main.xslt", stored({ "main.xslt": xslt }), signal);
  const warnings: string[] = [];
  const pieces: Uint8Array[] = [];
  const reading = readingWith(settings, warnings);
  for await (const piece of transformFile(sourceOf(content), reading, [], transformer, stylesheet, {}))
    pieces.push(piece);
  return { text: Buffer.concat(pieces).toString(), warnings };
}

/** How the work is refused, as `code: message hint`. */
export async function refusal(work: Promise<unknown>): Promise<string> {
  const outcome = await work.catch((error: unknown) => error);
  if (outcome instanceof RowgateError) return `${outcome.code}: ${outcome.message} ${outcome.hint ?? ""}`;
  throw outcome instanceof Error ? outcome : new Error(`It was not refused, and gave ${JSON.stringify(outcome)}.`);
}
