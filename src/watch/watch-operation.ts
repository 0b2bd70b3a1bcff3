import { posix } from "node:path";
import { withLock } from "../database/locks.js";
import { builtInOperation } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import { reportUnattended, requireNoTransaction, unattendedTemplate } from "../imports/unattended-imports.js";
import { openPlace, requireStored, withFileObject } from "../repositories/file-objects.js";
import type { Repository } from "../repositories/repository.js";
import { repositoryPath } from "../repositories/repository-path.js";
import type { Report } from "../runs/run.js";
import { looseName } from "../signatures/names.js";
import { settledFiles } from "./settled-files.js";
import { takeFiles } from "./take-files.js";
import { type Watch, type WatchSettings, watchParameters } from "./watch.js";

export interface WatchReply {
  /** A report for each file that was taken, oldest first. An archive that has been opened gives one for each member. */
  Items: Report[];
  /** Files that could not be taken or deleted. They are tried again next time. */
  Problems: { Path: string; Error: string }[];
}

export const watchOperation = builtInOperation({
  name: "ImportFile/Watch",
  summary: "Take each settled file of a folder, oldest first, and import it through a template.",
  effects: "external",
  commitsItself: true,
  parameters: watchParameters,
  async check(settings, context) {
    await checkWatch(settings, context);
    await requireStored(settings, context);
  },
  async run(settings, outer): Promise<WatchReply> {
    const context = { ...outer, caller: { ...outer.caller, onRunBegun: undefined } };
    requireNoTransaction("ImportFile/Watch", context);
    const { series, reportTo } = await checkWatch(settings, context);
    const Problems: WatchReply["Problems"] = [];
    const noteProblem = (Path: string, error: unknown): void =>
      void Problems.push({ Path, Error: describeError(error) });
    const taken = await withFileObject(settings.FileObject, context, async (repository) => {
      // Opened only to check that the reports would not be taken in their turn.
      const reportPlace = await openOutside(reportTo, "template's reports", settings, repository, context);
      await reportPlace?.repository.close();
      const copyTo = await openOutside(settings.MoveTo ?? settings.TransferTo, "copies", settings, repository, context);
      const watch: Watch = {
        settings,
        repository,
        copyTo,
        context,
        noteProblem,
        leavesOriginals: settings.TransferTo !== undefined,
      };
      const pass = async (): Promise<number[]> => takeFiles(watch, await settledFiles(watch));
      return withLock(context, "watch", repository.locate(repositoryPath(settings.Path)), pass).finally(() =>
        copyTo?.repository.close(),
      );
    });

    return { Items: await reportUnattended(taken, settings.Async ? undefined : series, context), Problems };
  },
});

/** Refuses what would fail for every file, before any is taken. */
function checkWatch(
  { Template, TemplateID, MoveTo, TransferTo, Path }: WatchSettings,
  context: CallContext,
): ReturnType<typeof unattendedTemplate> {
  repositoryPath(Path);
  if (MoveTo !== undefined && TransferTo !== undefined) {
    throw refusal("MoveTo deletes the original and TransferTo leaves it, so they cannot go together.");
  }
  if (!Template && TemplateID === undefined && !context.caller.template) {
    throw refusal("ImportFile/Watch needs Template or TemplateID.");
  }
  return unattendedTemplate({ Template, TemplateID }, context);
}

/** Opens a place that `what` is written to, unless it is within the watched folder. */
async function openOutside(
  place: string | undefined,
  what: string,
  { Path, Depth }: WatchSettings,
  watched: Repository,
  context: CallContext,
): Promise<Watch["copyTo"]> {
  if (!place || looseName(place) === "database") return undefined;
  const { repository, folder } = await openPlace(place, context);
  const way = posix.relative(`/${watched.locate(repositoryPath(Path))}`, `/${repository.locate(folder)}`);
  if (way.startsWith("..") || (way !== "" && way.split("/").length > Depth)) return { repository, folder };
  await repository.close();
  throw refusal(`The ${what} would go into a folder that is being watched, and be taken again.`);
}

function refusal(message: string): RowgateError {
  return new RowgateError("bad_parameter", { message });
}
