import pLimit from "p-limit";
import { Database } from "../database/database.js";
import { isLostConnection } from "../database/database-errors.js";
import { onSession } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { disposeOfOriginal } from "./dispose-of-original.js";
import type { Candidate } from "./settled-files.js";
import { takeFile } from "./take-file.js";
import type { Watch } from "./watch.js";

const transfersAtOnce = 3;

/** Takes the files in order, downloading a few at a time, and returns the IDs of their ImportFiles. */
export async function takeFiles(watch: Watch, candidates: readonly Candidate[]): Promise<number[]> {
  const { context, repository } = watch;
  const { runtime, caller } = context;
  const total = candidates.reduce((sum, { entry }) => sum + entry.size, 0);
  let done = 0;
  const onBytes = (count: number): void => {
    done += count;
    caller.onProgress?.({ phase: "storing", done, total });
  };
  const runIds: number[] = [];
  // A done file is deleted with the last of the files that it stands for.
  const sharers = new Map<string | undefined, number>();
  for (const { doneFile } of candidates) sharers.set(doneFile, (sharers.get(doneFile) ?? 0) + 1);
  // Connections of its own, since each download holds a transaction until its turn.
  const database = new Database(runtime.database.url, transfersAtOnce);

  /** A file's own fault is noted. When the server or the database is gone, later files must not overtake this one. */
  async function blame(path: string, error: unknown): Promise<void> {
    if (caller.signal.aborted || isLostConnection(error) || !(error instanceof RowgateError)) throw error;
    if (error.code === "repository_unavailable") await repository.stat(path, caller.signal);
    watch.noteProblem(path, error);
  }

  async function handle({ entry, doneFile }: Candidate, turn: Promise<unknown>): Promise<void> {
    let isTaken = true;
    const runId = await database
      .withSession((session) => takeFile(watch, entry, turn, onSession(context, session), onBytes))
      .catch(async (error) => {
        await turn;
        isTaken = false;
        await blame(entry.path, error);
      });
    await turn;
    if (typeof runId === "number") runIds.push(runId);
    try {
      if (!isTaken || !(await disposeOfOriginal(watch, entry)) || doneFile === undefined) return;
      const left = (sharers.get(doneFile) ?? 1) - 1;
      sharers.set(doneFile, left);
      if (left === 0) await repository.delete(doneFile, caller.signal);
    } catch (error) {
      await blame(entry.path, error);
    }
  }

  const limit = pLimit(transfersAtOnce);
  let isStopped = false;
  let last: Promise<unknown> = Promise.resolve();
  const all = candidates.map((candidate) => {
    const turn = last;
    last = limit(() => (isStopped ? turn : handle(candidate, turn)));
    return last.catch(() => {
      isStopped = true;
    });
  });
  await Promise.all(all).finally(() => database.close());
  await last;
  return runIds;
}
