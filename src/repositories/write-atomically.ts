import { randomUUID } from "node:crypto";
import { posix } from "node:path";
import { RowgateError } from "../errors.js";
import type { Repository } from "./repository.js";
import { repositoryPath } from "./repository-path.js";
import { withRetries } from "./retries.js";

export interface WriteOptions {
  readonly modified?: number | undefined;
  readonly ifExists: "Rename" | "Overwrite" | "Skip" | "Fail";
}

const cleanUpMilliseconds = 10_000;

/**
 * Writes a file so that no reader sees part of it, and returns its path, or nothing when it was skipped. `content` is
 * called again for each try. A name is looked at just before it is taken: another process could still come in between.
 */
export async function writeAtomically(
  repository: Repository,
  path: string,
  content: () => AsyncIterable<Uint8Array>,
  { modified, ifExists }: WriteOptions,
  signal: AbortSignal,
): Promise<string | undefined> {
  const wanted = repositoryPath(path);
  const temporary = posix.join(posix.dirname(wanted), `.${randomUUID()}.tmp`);
  const choosePath = () => withRetries(() => pathToTake(repository, wanted, ifExists, signal), signal);
  if (ifExists !== "Rename" && (await choosePath()) === undefined) return undefined;

  let finalPath: string | undefined;
  try {
    const size = await withRetries(() => upload(repository, temporary, content(), modified, signal), signal);
    finalPath = await inTurn(repository.locate(wanted), async () => {
      const chosen = await choosePath();
      if (chosen !== undefined) await renameOnce(repository, temporary, chosen, size, signal);
      return chosen;
    });
    return finalPath;
  } finally {
    if (finalPath === undefined) {
      // The caller's signal may be the very reason for cleaning up.
      const deadline = AbortSignal.timeout(cleanUpMilliseconds);
      await withRetries(() => repository.delete(temporary, deadline), deadline).catch(() => {});
    }
  }
}

async function upload(
  repository: Repository,
  path: string,
  content: AsyncIterable<Uint8Array>,
  modified: number | undefined,
  signal: AbortSignal,
): Promise<number> {
  let sent = 0;
  async function* counted() {
    for await (const chunk of content) {
      sent += chunk.length;
      yield chunk;
    }
  }
  await repository.write(path, counted(), modified, signal);
  const stored = (await repository.stat(path, signal))?.size;
  if (stored === sent) return sent;
  throw new RowgateError("repository_unavailable", {
    message: `${repository.locate(posix.dirname(path))} kept ${stored ?? "none"} of the ${sent} bytes sent to it.`,
    hint: "Check that it has room, and that nothing there removes hidden .tmp files.",
  });
}

async function pathToTake(
  repository: Repository,
  wanted: string,
  ifExists: WriteOptions["ifExists"],
  signal: AbortSignal,
): Promise<string | undefined> {
  if (ifExists === "Overwrite" || !(await repository.stat(wanted, signal))) return wanted;
  if (ifExists === "Skip") return undefined;
  if (ifExists === "Fail") {
    throw new RowgateError("repository_refused", {
      message: `${repository.locate(wanted)} already exists, and was left as it is.`,
      hint: "Move it away, or choose Rename, Overwrite or Skip for a name that exists.",
    });
  }
  const { dir, name, ext } = posix.parse(wanted);
  for (let copy = 2; ; copy++) {
    const numbered = posix.join(dir, `${name} (${copy})${ext}`);
    if (!(await repository.stat(numbered, signal))) return numbered;
  }
}

/** A rename whose answer was lost may have happened all the same. */
function renameOnce(repository: Repository, from: string, to: string, size: number, signal: AbortSignal) {
  return withRetries(async (isRetry) => {
    const isDone =
      isRetry && !(await repository.stat(from, signal)) && (await repository.stat(to, signal))?.size === size;
    if (!isDone) await repository.rename(from, to, signal);
  }, signal);
}

const lastTurns = new Map<string, Promise<unknown>>();

/** Keeps two writers in this process from both finding one name free. */
async function inTurn<Result>(location: string, work: () => Promise<Result>): Promise<Result> {
  const turn = (lastTurns.get(location) ?? Promise.resolve()).then(work, work);
  lastTurns.set(location, turn);
  try {
    return await turn;
  } finally {
    if (lastTurns.get(location) === turn) lastTurns.delete(location);
  }
}
