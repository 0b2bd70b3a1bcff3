import { createHash } from "node:crypto";
import { posix } from "node:path";
import { openAttachment } from "../attachments/attachment-store.js";
import { RowgateError } from "../errors.js";
import { blocksOf } from "../formats/byte-source.js";
import type { FileEntry } from "../repositories/repository.js";
import { writeAtomically } from "../repositories/write-atomically.js";
import type { Watch } from "./watch.js";
import { findWatchedFile, forgetWatchedFiles, noteWatchedFile, stateOf } from "./watched-files.js";

/**
 * Writes any further copy of a file that has been taken, and deletes the original unless it stays or has changed.
 * Returns whether it is gone.
 */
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
    if (error instanceof RowgateError && error.code === "repository_refused") {
      await noteWatchedFile(session, { ...taken, step: "stay" });
    }
    throw error;
  }
  await forgetWatchedFiles(session, [taken.location]);
  return true;
}
