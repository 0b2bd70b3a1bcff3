import { Reader } from "@zip.js/zip.js";
import type { RowgateError } from "../../errors.js";
import { cachedSource } from "../cached-source.js";
import type { ByteSource } from "../file-format.js";
import { formatCount, limitExceeded, limits } from "../limits.js";

/** Only the central directory is read in one piece, and `limits.zipEntries` fit in far less. */
const largestRead = 16 * 1024 * 1024;

/** A file as zip.js reads it. `failure` tells a failure to fetch the bytes from a fault in them. */
export class SourceReader extends Reader<ByteSource> {
  readonly #source: ByteSource;
  failure: unknown;

  constructor(source: ByteSource) {
    super(source);
    this.#source = cachedSource(source);
    this.size = source.size;
  }

  override async readUint8Array(start: number, length: number): Promise<Uint8Array> {
    if (Math.min(length, this.size - start) > largestRead) throw tooManyEntries(this.#source.name);
    if (start < 0) throw new Error("it points outside the file");
    try {
      // A copy, because zip.js may take the buffer over.
      return new Uint8Array(await this.#source.read(start, start + length));
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }
}

export function tooManyEntries(fileName: string): RowgateError {
  return limitExceeded(fileName, `more than ${formatCount(limits.zipEntries)} parts`);
}
