import { cellTooLong, formatMebibytes, limitExceeded, limits } from "../limits.js";
import { localName } from "../xml/xml-parser.js";
import { parsePart } from "./parse-part.js";
import { unescapeText } from "./unescape-text.js";
import type { ZipArchive } from "./zip-archive.js";

const offsetsPerPage = 65_536;

/** A workbook's string table. Kept as UTF-8 outside the heap, where millions of strings cost little beyond their text. */
export class SharedStrings {
  readonly #bytes: Buffer;
  /** Where each string ends. */
  readonly #ends: Uint32Array[] = [];
  #count = 0;
  #length = 0;

  private constructor(capacity: number) {
    // Pages that are never written to take no memory.
    this.#bytes = Buffer.allocUnsafeSlow(capacity);
  }

  static async read(archive: ZipArchive, part: string | undefined, signal: AbortSignal): Promise<SharedStrings> {
    if (part === undefined) return new SharedStrings(0);
    // A part in UTF-16 can grow by half as UTF-8.
    const strings = new SharedStrings(Math.min(archive.sizeOf(part) * 2, limits.sharedStringBytes));
    let text = "";
    let inText = false;
    let inReadingHint = false;
    await parsePart(
      archive,
      part,
      {
        open(qualifiedName) {
          const name = localName(qualifiedName);
          if (name === "rPh") inReadingHint = true;
          inText = name === "t" && !inReadingHint;
        },
        text(piece) {
          if (inText) text += piece;
          if (text.length > limits.cellCharacters) throw cellTooLong(archive.fileName);
        },
        close(qualifiedName) {
          const name = localName(qualifiedName);
          inText = false;
          if (name === "rPh") inReadingHint = false;
          if (name !== "si") return;
          strings.#add(unescapeText(text), archive.fileName);
          text = "";
        },
      },
      signal,
    );
    return strings;
  }

  get(index: number): string | undefined {
    if (!(Number.isInteger(index) && index >= 0 && index < this.#count)) return undefined;
    return this.#bytes.toString("utf8", index === 0 ? 0 : this.#end(index - 1), this.#end(index));
  }

  #end(index: number): number {
    return this.#ends[Math.floor(index / offsetsPerPage)]?.[index % offsetsPerPage] ?? 0;
  }

  #add(text: string, fileName: string): void {
    if (this.#length + Buffer.byteLength(text) + this.#count * 4 > this.#bytes.length) {
      const excess = `more than ${formatMebibytes(this.#bytes.length)} of shared text`;
      throw limitExceeded(fileName, excess, "Save the sheet as CSV, which has no such limit.");
    }
    this.#length += this.#bytes.write(text, this.#length);
    const slot = this.#count++ % offsetsPerPage;
    if (slot === 0) this.#ends.push(new Uint32Array(offsetsPerPage));
    const page = this.#ends.at(-1);
    if (page) page[slot] = this.#length;
  }
}
