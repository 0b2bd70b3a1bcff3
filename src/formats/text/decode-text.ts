import { quoteValue, RowgateError } from "../../errors.js";
import { blockSize, blocksOf, readStart } from "../byte-source.js";
import type { ByteSource } from "../file-format.js";
import { settingName } from "../setting-name.js";
import { chooseEncoding, type EncodingChoice } from "./choose-encoding.js";
import { createDecoder, type Decoder, InvalidBytes } from "./decoders.js";
import { countLineBreaks } from "./line-breaks.js";
import { UnmarkedDecoder } from "./unmarked-decoder.js";

export interface DecodeOptions {
  readonly encoding?: string | undefined;
  /** Honours an XML declaration. */
  readonly isXml?: boolean;
  readonly signal?: AbortSignal | undefined;
  readonly warn?: ((message: string) => void) | undefined;
  /** Called before the first text, and again if a file that began as plain ASCII proves to be Windows-1252. */
  readonly onEncoding?: ((encoding: string) => void) | undefined;
}

/** Small enough to die young in the heap, and for a value that someone keeps to hold little else alive. */
const pieceBytes = 64 * 1024;

/** A file's text in pieces, read in one pass and without its byte-order mark. No byte is replaced or dropped. */
export async function* decodeText(source: ByteSource, options: DecodeOptions): AsyncIterable<string> {
  const head = await readStart(source, blockSize);
  const choice = chooseEncoding(head, options.encoding, options.isXml ?? false);
  const unmarked = new UnmarkedDecoder();
  const decode = choice.encoding === undefined ? unmarked.decode : await decoderFor(source.name, choice);
  if (choice.warning) options.warn?.(`${source.name} ${choice.warning}`);
  options.onEncoding?.(choice.encoding ?? "utf-8");

  let line = 1;
  let afterCarriageReturn = false;
  const lineAfter = (text: string) => line + countLineBreaks(text) - (afterCarriageReturn && text[0] === "\n" ? 1 : 0);

  for await (const piece of piecesOf(source, choice.markBytes, options.signal)) {
    const foundBefore = unmarked.found;
    let text: string;
    try {
      text = await decode(piece);
    } catch (error) {
      if (!(error instanceof InvalidBytes)) throw error;
      throw explainInvalidBytes(`${source.name}, line ${lineAfter(error.before)}`, choice, unmarked.found);
    }
    if (unmarked.found === "windows-1252" && foundBefore === "ascii") {
      const example = /[\w ]{0,20}\P{ASCII}[\p{L} ]{0,20}/u.exec(text);
      options.onEncoding?.("windows-1252");
      options.warn?.(
        `${source.name} is not UTF-8 and was read as windows-1252: line ${lineAfter(text.slice(0, example?.index))} ` +
          `has ${quoteValue(example?.[0].trim() ?? "")}. If that looks wrong, pass ${settingName("Encoding")}.`,
      );
    }
    if (text === "") continue;
    line = lineAfter(text);
    afterCarriageReturn = text.endsWith("\r");
    yield text;
  }
}

/** Ends with `undefined`, which flushes a decoder. */
async function* piecesOf(source: ByteSource, skip: number, signal?: AbortSignal): AsyncIterable<Buffer | undefined> {
  let start = skip;
  for await (const block of blocksOf(source, signal)) {
    for (; start < block.length; start += pieceBytes) {
      signal?.throwIfAborted();
      yield block.subarray(start, start + pieceBytes);
    }
    start = 0;
  }
  yield undefined;
}

async function decoderFor(fileName: string, { encoding = "", origin }: EncodingChoice): Promise<Decoder> {
  const decoder = await createDecoder(encoding);
  if (decoder) return decoder;
  throw new RowgateError(origin === "was given" ? "bad_parameter" : "file_unsupported", {
    message: `${fileName} cannot be read: ${quoteValue(encoding)}, the encoding that ${origin}, is not known.`,
    hint: `Pass ${settingName("Encoding")} with a name such as utf-8, windows-1250 or shift_jis.`,
  });
}

function explainInvalidBytes(place: string, choice: EncodingChoice, found: UnmarkedDecoder["found"]): RowgateError {
  const hint = `Have the file saved again as UTF-8, or name its real encoding with ${settingName("Encoding")}.`;
  if (choice.encoding !== undefined) {
    const message = `${place} has bytes that are not valid ${choice.encoding}, the encoding that ${choice.origin}.`;
    return new RowgateError("file_broken", { message, hint });
  }
  const message =
    found === "mixed"
      ? `${place}: the file mixes UTF-8 with other bytes, or is in an encoding such as Shift_JIS that cannot be told from its content.`
      : `${place} is neither UTF-8 nor Western European text in windows-1252.`;
  return new RowgateError("file_ambiguous", { message, hint });
}
