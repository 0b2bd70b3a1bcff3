import { createHash } from "node:crypto";
import { compress, decompress } from "../database/compression.js";
import type { Session } from "../database/session.js";
import { storableText } from "../database/sql-text.js";
import { WriteBehind } from "../database/write-behind.js";
import type { CallContext, Caller, Upload } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { blockSize } from "../formats/byte-source.js";
import type { ByteSource } from "../formats/file-format.js";

type Storer = Pick<Caller, "principal" | "signal" | "onProgress">;

/** Keeps a file in the `Database` repository, in bounded memory, and returns its AttachmentID. Needs a transaction. */
export async function storeAttachment(session: Session, upload: Upload, caller: Storer): Promise<number> {
  const { id } = await session.queryOne<{ id: number }>(
    "insert into rowgate.attachment (attachment, token_id) values ($1, $2) returning attachment_id as id",
    [storableText(upload.name), caller.principal.tokenId],
  );
  await storeContent(session, id, upload, caller);
  return id;
}

/** Names the record that an Attachment belongs to. */
export async function bindAttachment(
  session: Session,
  id: number,
  object: string,
  objectId: string | null | undefined,
): Promise<void> {
  await session.query("update rowgate.attachment set object = $2, object_id = $3 where attachment_id = $1", [
    id,
    object,
    objectId,
  ]);
}

/** Replaces an Attachment's bytes. */
export async function storeContent(session: Session, id: number, upload: Upload, caller: Storer): Promise<void> {
  await session.query("delete from rowgate.attachment_block where attachment_id = $1", [id]);
  const hash = createHash("sha256");
  let size = 0;
  await WriteBehind.during(async (writes) => {
    for await (const block of inBlocks(upload.content)) {
      caller.signal.throwIfAborted();
      await writes.add(storeBlock(session, id, size / blockSize, block));
      hash.update(block);
      size += block.length;
      caller.onProgress?.({ phase: "storing", done: size, total: upload.size });
    }
  });
  await session.query("update rowgate.attachment set size = $2, sha256 = $3 where attachment_id = $1", [
    id,
    size,
    hash.digest("hex"),
  ]);
}

async function storeBlock(session: Session, id: number, position: number, block: Buffer): Promise<void> {
  const bytes = await compress(block);
  await session.query("insert into rowgate.attachment_block values ($1, $2, $3)", [id, position, bytes]);
}

async function* inBlocks(content: AsyncIterable<Uint8Array>): AsyncIterable<Buffer> {
  let pieces: Uint8Array[] = [];
  let room = blockSize;
  for await (let piece of content) {
    while (piece.length >= room) {
      yield Buffer.concat([...pieces, piece.subarray(0, room)]);
      piece = piece.subarray(room);
      pieces = [];
      room = blockSize;
    }
    if (piece.length > 0) pieces.push(piece);
    room -= piece.length;
  }
  if (room < blockSize) yield Buffer.concat(pieces);
}

export interface StoredFile extends ByteSource {
  readonly sha256: string;
}

/** A stored file, readable from any offset. */
export async function openAttachment(session: Session, id: number): Promise<StoredFile> {
  const [found] = await session.query<{ name: string; size: string; sha256: string }>(
    "select attachment as name, size, sha256 from rowgate.attachment where attachment_id = $1",
    [id],
  );
  if (!found)
    throw new RowgateError("not_found", { message: `No Attachment has the ID ${id}.`, hint: "Check the ID." });
  const size = Number(found.size);
  const readBlock = async (position: number): Promise<Buffer> => {
    const [block] = await session.query<{ bytes: Buffer }>(
      "select bytes from rowgate.attachment_block where attachment_id = $1 and position = $2",
      [id, position],
    );
    if (block) return decompress(block.bytes);
    throw new RowgateError("file_unreadable", {
      message: `The stored copy of ${found.name} is no longer whole.`,
      hint: "Import the file again.",
    });
  };
  return {
    name: found.name,
    size,
    sha256: found.sha256,
    async read(start, end) {
      const pieces: Buffer[] = [];
      for (let position = Math.floor(start / blockSize); position * blockSize < Math.min(end, size); position++) {
        const offset = position * blockSize;
        pieces.push((await readBlock(position)).subarray(Math.max(0, start - offset), end - offset));
      }
      return pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
    },
  };
}

/** A caller can use the files that it sent itself, and others only with the right to download them. */
export async function requireReadable(id: number, context: CallContext): Promise<void> {
  const { session, caller, runtime } = context;
  const own = await session.query("select from rowgate.attachment where attachment_id = $1 and token_id = $2", [
    id,
    caller.principal.tokenId,
  ]);
  if (own.length === 0) await runtime.dispatcher.resolve({ className: "Attachment", operation: "Download" }, context);
}
