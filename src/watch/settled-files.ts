import { posix } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { listFiles } from "../repositories/list-files.js";
import { namePattern } from "../repositories/name-pattern.js";
import type { FileEntry } from "../repositories/repository.js";
import { repositoryPath } from "../repositories/repository-path.js";
import { unfinishedName } from "../repositories/unfinished-name.js";
import type { Watch } from "./watch.js";
import { forgetWatchedFiles, loadWatchedFiles, stateOf } from "./watched-files.js";

export interface Candidate {
  readonly entry: FileEntry;
  /** The path of the file that says it is complete. */
  readonly doneFile?: string | undefined;
}

/** The files that are ready to be taken, or whose taking is unfinished, oldest first. It downloads nothing. */
export async function settledFiles(watch: Watch): Promise<Candidate[]> {
  const { repository, settings, context } = watch;
  const { session, caller } = context;
  const closed: string[] = [];
  const list = (): Promise<FileEntry[]> =>
    listFiles(repository, settings, caller.signal, (path, error) => {
      if (!closed.includes(path)) watch.noteProblem(path, error);
      closed.push(path);
    });
  const entries = await list();
  const known = await loadWatchedFiles(session, repository.locate(repositoryPath(settings.Path)));
  await forgetVanished(watch, [...known.keys()], entries, closed);

  const fresh = candidatesAmong(entries, watch).filter(({ entry }) => {
    const taken = known.get(repository.locate(entry.path));
    return taken?.state !== stateOf(entry) || taken.step !== "stay" || !watch.leavesOriginals;
  });
  const oldestFirst = fresh.sort((a, b) => (a.entry.modified ?? 0) - (b.entry.modified ?? 0));
  if (fresh.length === 0 || settings.DoneFile !== undefined || settings.Settle === 0) return oldestFirst;
  // A file's own time proves nothing: clocks differ, and uploads keep old times.
  await sleep(settings.Settle * 1000, undefined, { signal: caller.signal });
  const states = new Map((await list()).map((entry) => [entry.path, stateOf(entry)]));
  return oldestFirst.filter(({ entry }) => states.get(entry.path) === stateOf(entry));
}

function candidatesAmong(entries: readonly FileEntry[], { settings: { Pattern, DoneFile } }: Watch): Candidate[] {
  const matches = namePattern(Pattern);
  const files = entries.filter(({ kind }) => kind === "file");
  const wanted = files.filter(({ path }) => matches(path) && !unfinishedName.test(posix.basename(path)));
  if (DoneFile === undefined) return wanted.map((entry) => ({ entry }));
  const isDoneFile = namePattern(DoneFile.replace(/\{Name\}/gi, "*"));
  const paths = new Map(files.map(({ path }) => [path.toLowerCase(), path]));
  const findDoneFile = (folder: string, name: string): string | undefined => {
    const doneName = DoneFile.replace(/\{Name\}/gi, () => name);
    return paths.get(posix.join(folder, doneName).toLowerCase());
  };
  return wanted.flatMap((entry) => {
    const { dir, base, name } = posix.parse(entry.path);
    const doneFile = findDoneFile(dir, base) ?? findDoneFile(dir, name);
    return doneFile === undefined || isDoneFile(entry.path) ? [] : [{ entry, doneFile }];
  });
}

/** A file that has gone is forgotten, so that another of its name, size and time is taken. Only listed folders can show that. */
function forgetVanished(
  { repository, settings, context }: Watch,
  known: readonly string[],
  entries: readonly FileEntry[],
  closed: readonly string[],
): Promise<void> {
  const root = repositoryPath(settings.Path);
  const depthOf = (path: string): number => posix.relative(root, path).split("/").length;
  const opened = entries.filter(
    ({ kind, path }) =>
      kind === "folder" &&
      depthOf(path) <= settings.Depth &&
      !closed.includes(path) &&
      !posix.basename(path).startsWith("."),
  );
  const folders = new Set(
    [root, ...opened.map(({ path }) => path)].map((path) => repository.locate(path).replace(/\/$/, "")),
  );
  const present = new Set(entries.map(({ path }) => repository.locate(path)));
  return forgetWatchedFiles(
    context.session,
    known.filter((location) => folders.has(location.replace(/\/[^/]*$/, "")) && !present.has(location)),
  );
}
