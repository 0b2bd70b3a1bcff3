import { isAscii } from "node:buffer";
import { createDecoder, type Decoder, decodeUtf8, InvalidBytes, withWholeUtf8Characters } from "./decoders.js";

/** Matched against bytes read as Latin-1. */
const utf8Character =
  /[\xc2-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]|[\xe1-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;

/**
 * Decodes a file that does not say what it is: UTF-8 if all of it is valid, Windows-1252 if none of it is UTF-8.
 * ASCII reads the same in both, so the first other byte makes the choice and the rest of the file must bear it out.
 * That judges the whole file without a pass of its own.
 */
export class UnmarkedDecoder {
  /** What the bytes have shown so far. */
  found: "ascii" | "utf-8" | "windows-1252" | "mixed" | "other" = "ascii";
  #legacy: Decoder | undefined;

  readonly decode = withWholeUtf8Characters(async (bytes) => {
    if (isAscii(bytes)) return bytes.toString("latin1");
    if (this.found === "windows-1252") return this.#decodeLegacy(bytes);
    try {
      const text = decodeUtf8(bytes);
      this.found = "utf-8";
      return text;
    } catch (error) {
      if (this.found === "ascii" && !utf8Character.test(bytes.toString("latin1"))) return this.#fallBack(bytes);
      this.found = "mixed";
      throw error;
    }
  });

  async #fallBack(bytes: Buffer): Promise<string> {
    // Western languages accent a letter here and there. Whole words of high bytes are Cyrillic, Greek, Hebrew…
    const text = bytes.toString("latin1");
    const inWords = (text.match(/[\xc0-\xff]{4,}/g) ?? []).join("").length;
    if (inWords > text.replace(/[^\x80-\xff]+/g, "").length / 2) {
      this.found = "other";
      throw new InvalidBytes(text.slice(0, text.search(/[\x80-\xff]/)));
    }
    this.found = "windows-1252";
    this.#legacy = await createDecoder("windows-1252");
    return this.#decodeLegacy(bytes);
  }

  #decodeLegacy(bytes: Buffer): string {
    const text = bytes.toString("latin1");
    const conflict = text.search(utf8Character);
    this.found = conflict >= 0 ? "mixed" : "other";
    if (conflict >= 0 || !this.#legacy) throw new InvalidBytes(text.slice(0, conflict));
    const decoded = this.#legacy(bytes);
    this.found = "windows-1252";
    return decoded;
  }
}
