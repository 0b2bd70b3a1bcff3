import { type FileEntry, ZipReader } from "@zip.js/zip.js";
import { describeError, RowgateError } from "../../errors.js";
import { SourceReader, tooManyEntries } from "../archives/source-reader.js";
import { unpackEntry } from "../archives/unpack-entry.js";
import type { ByteSource } from "../file-format.js";
import { passwordProtected } from "../foreign-files.js";
import { formatMebibytes, limitExceeded, limits } from "../limits.js";
import { damagedWorkbook } from "./damaged-workbook.js";

/** A zip file opened by its central directory. Part names match whatever their case and slashes, as they do in Excel. */
export class ZipArchive {
  readonly fileName: string;
  readonly #reader: SourceReader;
  readonly #entries = new Map<string, FileEntry>();

  private constructor(source: ByteSource) {
    this.fileName = source.name;
    this.#reader = new SourceReader(source);
  }

  static async open(source: ByteSource): Promise<ZipArchive> {
    const archive = new ZipArchive(source);
    // Names are only looked up, never written to disk, so any is safe.
    const zip = new ZipReader(archive.#reader, { useWebWorkers: false, filenameValidation: "tolerant" });
    let count = 0;
    try {
      for await (const entry of zip.getEntriesGenerator()) {
        if (++count > limits.zipEntries) throw tooManyEntries(source.name);
        if (!entry.directory) archive.#entries.set(partKey(entry.filename), entry);
      }
    } catch (error) {
      throw archive.#explain(error, "its list of parts");
    }
    return archive;
  }

  get names(): string[] {
    return Array.from(this.#entries.values(), ({ filename }) => filename);
  }

  has(part: string): boolean {
    return this.#entries.has(partKey(part));
  }

  /** Unpacked, as the archive states it. `read` holds the part to that. */
  sizeOf(part: string): number {
    return this.#entries.get(partKey(part))?.uncompressedSize ?? 0;
  }

  /** A part's bytes, unpacked no faster than they are taken. The checksum is verified at the end. */
  async *read(part: string, signal?: AbortSignal): AsyncIterable<Buffer> {
    const entry = this.#entries.get(partKey(part));
    if (!entry) throw damagedWorkbook(this.fileName, `its part ${part} is missing`);
    if (entry.encrypted) throw passwordProtected(this.fileName);
    this.#checkExpansion(entry);
    try {
      for await (const bytes of unpackEntry(entry)) {
        signal?.throwIfAborted();
        yield bytes;
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw this.#explain(error, `its part ${part}`);
    }
  }

  #checkExpansion({ filename, compressedSize, uncompressedSize: size }: FileEntry): void {
    const hint = "If it is a real workbook, save the sheet as CSV.";
    if (size > limits.zipPartBytes) {
      const excess = `a part (${filename}) that unpacks to more than ${formatMebibytes(limits.zipPartBytes)}`;
      throw limitExceeded(this.fileName, excess, hint);
    }
    if (size > limits.zipRatioFromBytes && size > Math.min(compressedSize, this.#reader.size) * limits.zipRatio) {
      throw limitExceeded(this.fileName, `a part (${filename}) that expands more than ${limits.zipRatio} times`, hint);
    }
  }

  /** A failure to fetch the bytes is no fault of the file, and is passed on as it is. */
  #explain(error: unknown, what: string): unknown {
    if (this.#reader.failure !== undefined) return this.#reader.failure;
    if (error instanceof RowgateError) return error;
    return damagedWorkbook(this.fileName, `${what} cannot be read (${describeError(error)})`, error);
  }
}

function partKey(name: string): string {
  return name.replaceAll("\\", "/").replace(/^\/+/, "").toLowerCase();
}
