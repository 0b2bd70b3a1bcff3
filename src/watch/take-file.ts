import { posix } from "node:path";
import { openAttachment, storeAttachment } from "../attachments/attachment-store.js";
import { lockForTransaction } from "../database/locks.js";
import type { CallContext } from "../dispatch/call-context.js";
import { queueUnattended } from "../imports/unattended-imports.js";
import { FileChanged, readWhole } from "../repositories/read-whole.js";
import type { FileEntry } from "../repositories/repository.js";
import type { Watch } from "./watch.js";
import { findWatchedFile, noteWatchedFile, stateOf, type WatchedFile } from "./watched-files.js";

/** Rolls back the stored copy of a file that proves to have been taken already. */
class NotNew extends Error {}

/**
 * Stores the file and makes its ImportFile, in one transaction that commits only after `turn`, so that files which download
 * side by side are still taken in order. Returns nothing for a file that is already taken, or that changed meanwhile.
 */
export async function takeFile(
  watch: Watch,
  entry: FileEntry,
  turn: Promise<unknown>,
  context: CallContext,
  onBytes: (count: number) => void,
): Promise<number | undefined> {
  const { repository, settings } = watch;
  const { session, caller } = context;
  const location = repository.locate(entry.path);
  const state = stateOf(entry);
  const isSame = (known: WatchedFile | undefined): known is WatchedFile => known?.state === state;
  const known = await findWatchedFile(session, location);
  // After a cut-off delete, this may be the file that was taken or another just like it. Only its content can tell.
  if (isSame(known) && known.step !== "delete") return undefined;

  const take = async (): Promise<number> => {
    const content = readWhole(repository, entry, caller.signal, onBytes);
    const attachmentId = await storeAttachment(
      session,
      { name: posix.basename(entry.path), content },
      { ...caller, onProgress: undefined },
    );
    const { sha256 } = await openAttachment(session, attachmentId);
    await turn;
    await lockForTransaction(session, "watchedFile", location);
    const current = await findWatchedFile(session, location);
    if ((isSame(current) && current.sha256 === sha256) || (isSame(known) && known.sha256 === sha256)) {
      throw new NotNew();
    }

    const { Template, TemplateID, Duplicates: duplicates } = settings;
    const runId = await queueUnattended(
      { Template, TemplateID, AttachmentID: attachmentId },
      { location, duplicates },
      context,
    );
    await noteWatchedFile(session, { location, state, sha256, attachmentId, step: watch.copyTo ? "copy" : "stay" });
    return runId;
  };
  return session.atomically(take).catch((error) => {
    if (error instanceof NotNew || error instanceof FileChanged) return undefined;
    throw error;
  });
}
