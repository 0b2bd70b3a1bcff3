import {
  ERR_INVALID_PASSWORD,
  ERR_UNSUPPORTED_COMPRESSION,
  ERR_UNSUPPORTED_ENCRYPTION,
  type FileEntry,
  ZipReader,
} from "@zip.js/zip.js";
import { describeError, quoteValue, RowgateError } from "../../errors.js";
import { readStart } from "../byte-source.js";
import type { ByteSource } from "../file-format.js";
import { limits } from "../limits.js";
import { checkExpansion, damagedArchive, emptyArchive, lockedArchive, tooManyMembers } from "./archive-faults.js";
import type { ArchiveMember } from "./open-archive.js";
import { SourceReader } from "./source-reader.js";
import { unpackEntry } from "./unpack-entry.js";

/** Parts that only a workbook or another office document has. */
const documentPart = /^[/\\]?(_rels[/\\]\.rels|xl[/\\]workbook\.(xml|bin)|mimetype|Index\/Document\.iwa)$/i;
const firstDocumentPart = /^(\[Content_Types\]\.xml|_rels\/|xl\/|docProps\/|mimetype)/;
const hiddenPath = /(^|\/)(\.|~\$|__MACOSX\/|(Thumbs\.db|desktop\.ini)$)/i;
/** `part2` comes before `part10`. */
const nameOrder = new Intl.Collator("en", { numeric: true });

/** The members in order of name, without folders, links and hidden files. Nothing for a workbook. */
export async function openZip(
  source: ByteSource,
  password: string | undefined,
  signal: AbortSignal,
): Promise<AsyncIterable<ArchiveMember> | undefined> {
  const reader = new SourceReader(source);
  const entries = await listFiles(source, reader);
  if (!entries) return undefined;
  const members = entries
    .map((entry) => ({ name: harmlessPath(entry.filename), entry }))
    .filter(({ name, entry }) => name !== "" && !hiddenPath.test(name) && !entry.symlink)
    .sort((a, b) => nameOrder.compare(a.name, b.name));
  if (members.length === 0) throw emptyArchive(source.name);
  if (members.length > limits.archiveMembers) throw tooManyMembers(source.name);

  // The stated sizes can be judged at once, because no member is let past its own as it expands.
  let size = 0;
  for (const { entry } of members) {
    size += entry.uncompressedSize;
    checkExpansion(source.name, entry.uncompressedSize, entry.compressedSize);
    checkExpansion(source.name, size, source.size);
    if (entry.encrypted && !password) throw lockedArchive(source.name, "is password-protected");
  }

  async function* contentOf(name: string, entry: FileEntry): AsyncIterable<Buffer> {
    try {
      for await (const bytes of unpackEntry(entry, password)) {
        signal.throwIfAborted();
        yield bytes;
      }
    } catch (error) {
      signal.throwIfAborted();
      throw reader.failure ?? explainFault(source.name, name, entry, error);
    }
  }
  return (async function* () {
    for (const { name, entry } of members) yield { name, content: contentOf(name, entry) };
  })();
}

/** Nothing for an office document, even a damaged one, which its own reader explains better. */
async function listFiles(source: ByteSource, reader: SourceReader): Promise<FileEntry[] | undefined> {
  const zip = new ZipReader(reader, { useWebWorkers: false, filenameValidation: "tolerant" });
  const files: FileEntry[] = [];
  let count = 0;
  try {
    for await (const entry of zip.getEntriesGenerator()) {
      if (documentPart.test(entry.filename)) return undefined;
      if (++count > limits.zipEntries) throw tooManyMembers(source.name);
      if (!entry.directory) files.push(entry);
    }
    return files;
  } catch (error) {
    if (reader.failure !== undefined) throw reader.failure;
    const firstName = (await readStart(source, 64)).toString("latin1", 30);
    if (firstDocumentPart.test(firstName)) return undefined;
    if (error instanceof RowgateError) throw error;
    throw damagedArchive(source.name, `its list of members cannot be read (${describeError(error)})`, error);
  }
}

function harmlessPath(path: string): string {
  return path
    .replace(/^[a-z]:/i, "")
    .replace(/[\p{Cc}\p{Bidi_Control}]/gu, "_")
    .split(/[/\\]/)
    .filter((step) => !/^\.{0,2}$/.test(step))
    .join("/");
}

function explainFault(fileName: string, member: string, entry: FileEntry, error: unknown): RowgateError {
  const fault = describeError(error);
  if (fault === ERR_INVALID_PASSWORD) return lockedArchive(fileName, "does not open with the password given");
  if (fault === ERR_UNSUPPORTED_COMPRESSION || fault === ERR_UNSUPPORTED_ENCRYPTION) {
    return new RowgateError("file_unsupported", {
      message: `${fileName}: ${quoteValue(member)} is packed or encrypted by a method that cannot be read.`,
      hint: "Zip it again with Deflate, and with AES if it needs a password.",
    });
  }
  // The legacy cipher lets one wrong password in 256 past its check.
  if (entry.zipCrypto) return lockedArchive(fileName, "does not open with the password given, or is damaged");
  return damagedArchive(fileName, `${quoteValue(member)} cannot be read (${fault})`, error);
}
