import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { type FileEntry, Reader, ZipReader } from "@zip.js/zip.js";
import { describeError, RowgateError } from "../../errors.js";
import { cachedSource } from "../cached-source.js";
import type { ByteSource } from "../file-format.js";
import { passwordProtected } from "../foreign-files.js";
import { formatCount, formatMebibytes, limitExceeded, limits } from "../limits.js";

const deflateMethod = 8;
const gzipHeader = Buffer.from("1f8b0800000000000003", "hex");

/** Only the central directory is read in one piece, and `limits.zipEntries` fit in far less. */
const largestRead = 16 * 1024 * 1024;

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
    let size = 0;
    try {
      for await (const bytes of entry.compressionMethod === deflateMethod ? inflate(entry) : bytesOf(entry, false)) {
        signal?.throwIfAborted();
        size += bytes.length;
        if (size > entry.uncompressedSize) throw new Error("it is larger than the archive says");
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

export function damagedWorkbook(fileName: string, fault: string, cause?: unknown): RowgateError {
  return new RowgateError("file_broken", {
    message: `${fileName} is damaged or was cut off: ${fault}.`,
    hint: "Have it sent again, or open it in a spreadsheet program and save a fresh copy.",
    cause,
  });
}

class SourceReader extends Reader<ByteSource> {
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

/**
 * Node 20's DecompressionStream, which zip.js would use, queues its input without bound. So the packed bytes go
 * through zlib instead, framed as gzip to have their checksum and length verified.
 */
function inflate(entry: FileEntry): AsyncIterable<Buffer> {
  async function* framed(): AsyncIterable<Buffer> {
    yield gzipHeader;
    yield* bytesOf(entry, true);
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE((entry.crc32 ?? 0) >>> 0, 0);
    trailer.writeUInt32LE(entry.uncompressedSize >>> 0, 4);
    yield trailer;
  }
  // A failure reaches the reader through the stream.
  return pipeline(framed, createGunzip({ chunkSize: 32 * 1024 }), () => {});
}

async function* bytesOf(entry: FileEntry, passThrough: boolean): AsyncIterable<Buffer> {
  let fail: (error: unknown) => void = () => {};
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  const done = entry.getData(writable, { passThrough, checkCrc32: !passThrough });
  done.catch(fail);
  for await (const bytes of readable) {
    for (let at = 0; at < bytes.length; at += 32 * 1024) {
      yield Buffer.from(bytes.buffer, bytes.byteOffset + at, Math.min(32 * 1024, bytes.length - at));
    }
  }
  await done;
}

function partKey(name: string): string {
  return name.replaceAll("\\", "/").replace(/^\/+/, "").toLowerCase();
}

function tooManyEntries(fileName: string): RowgateError {
  return limitExceeded(fileName, `more than ${formatCount(limits.zipEntries)} parts`);
}
