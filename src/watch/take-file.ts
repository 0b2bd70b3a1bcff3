import { createHash } from "node:crypto";
import { posix } from "node:path";
import { openAttachment, storeAttachment } from "../attachments/attachment-store.js";
import { lockForTransaction } from "../database/locks.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { blocksOf } from "../formats/byte-source.js";
import { queueUnattended } from "../imports/unattended-imports.js";
import { FileChanged, readWhole } from "../repositories/read-whole.js";
import type { FileEntry } from "../repositories/repository.js";
import { writeAtomically } from "../repositories/write-atomically.js";
import type { Watch } from "./watch.js";
import { findWatchedFile, forgetWatchedFiles, noteWatchedFile, stateOf, type WatchedFile } from "./watched-files.js";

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
    if ((isSame(current) && current.sha256 === sha256) || (isSame(known) && known.sha256 === sha256))
      throw new NotNew();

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

/** Writes any further copy of a file that has been taken, and deletes the original unless it stays or has changed. Returns whether it is gone. */
export async function disposeOfOriginal(watch: Watch, entry: FileEntry): Promise<boolean> {
  const { repository, copyTo, settings, context } = watch;
  const { session, caller } = context;
  const { signal } = caller;
  const taken = await findWatchedFile(session, repository.locate(entry.path));
  if (taken?.state !== stateOf(entry) || taken.attachmentId === null) return false;
  const stored = await openAttachment(session, taken.attachmentId);

  if (taken.step === "copy" && copyTo) {
    const path = posix.join(copyTo.folder, posix.relative(posix.join("/", settings.Path), entry.path));
    await writeAtomically(
      copyTo.repository,
      path,
      () => blocksOf(stored, signal),
      { modified: entry.modified, ifExists: settings.IfExists },
      signal,
    );
  }
  if (taken.step === "copy") await noteWatchedFile(session, { ...taken, step: "stay" });
  if (watch.leavesOriginals) return false;

  const hash = createHash("sha256");
  for await (const block of blocksOf(stored, signal)) hash.update(block);
  if (stored.size !== entry.size || hash.digest("hex") !== taken.sha256) {
    throw new RowgateError("file_broken", {
      message: "Its stored copy does not read back the same, so the original was left.",
    });
  }
  if (stateOf((await repository.stat(entry.path, signal)) ?? entry) !== taken.state) return false;
  await noteWatchedFile(session, { ...taken, step: "delete" });
  try {
    await repository.delete(entry.path, signal);
  } catch (error) {
    // A refusal shows that the file is still the one that was taken, so it need not be downloaded to find out.
    if (error instanceof RowgateError && error.code === "repository_refused")
      await noteWatchedFile(session, { ...taken, step: "stay" });
    throw error;
  }
  await forgetWatchedFiles(session, [taken.location]);
  return true;
}
