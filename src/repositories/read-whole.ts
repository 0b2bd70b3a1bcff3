import { RowgateError } from "../errors.js";
import type { FileEntry, Repository } from "./repository.js";
import { waitToRetry } from "./retries.js";

/** The file is no longer the one that was listed, so what was read of it must be thrown away. */
export class FileChanged extends RowgateError {
  constructor(location: string) {
    super("file_unreadable", {
      message: `${location} changed while it was being read.`,
      hint: "Try again when it has been written in full.",
    });
  }
}

/**
 * Yields exactly `entry.size` bytes, resuming after a cut link, a stall or a short read. They are one version of the file
 * only if it ends without `FileChanged`. `onBytes` is given the length of each chunk.
 */
export async function* readWhole(
  repository: Repository,
  entry: FileEntry,
  signal: AbortSignal,
  onBytes?: (count: number) => void,
): AsyncIterable<Uint8Array> {
  const location = repository.locate(entry.path);
  let received = 0;
  /** Since the last bytes arrived. */
  let failures = 0;

  async function confirmUnchanged(): Promise<void> {
    const now = await repository.stat(entry.path, signal);
    // Some servers delete a file as soon as it has been read.
    if (now === undefined && received === entry.size) return;
    const isSame = now?.size === entry.size && now.modified === entry.modified && now.version === entry.version;
    if (!isSame) throw new FileChanged(location);
  }

  for (;;) {
    try {
      if (failures > 0) {
        await confirmUnchanged();
        if (received === entry.size) return;
      }
      for await (const chunk of repository.read(entry.path, { start: received }, signal)) {
        if (chunk.length === 0) continue;
        if (received + chunk.length > entry.size) throw new FileChanged(location);
        received += chunk.length;
        failures = 0;
        onBytes?.(chunk.length);
        yield chunk;
      }
      await confirmUnchanged();
      if (received === entry.size) return;
      throw new RowgateError("repository_unavailable", {
        message: `${location} ended after ${received} of its ${entry.size} bytes.`,
        hint: "Try again later.",
      });
    } catch (error) {
      await waitToRetry(error, failures++, signal);
    }
  }
}
