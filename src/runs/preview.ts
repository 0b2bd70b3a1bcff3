import { z } from "zod";
import { RowgateError } from "../errors.js";
import { listNames } from "../signatures/names.js";
import type { Run } from "./run.js";

export const dryRunParameter = z.boolean().optional().describe("Only show what would happen.");

export function notCalledWarning(names: Iterable<string>): string[] {
  const all = [...names];
  return all.length > 0 ? [`A preview does not call ${listNames(all)}, which may yet fail in the real run.`] : [];
}

/** Throws for a run whose rows must not run now: a preview that has ended, or a run that is being taken back. */
export function requireRunnable(run: Run): Run {
  if (run.request.dryRun) {
    throw new RowgateError("wrong_status", {
      message: `ImportFile ${run.id} is a preview, so its rows cannot be run.`,
      hint: run.attachmentId
        ? `Import its file with AttachmentID=${run.attachmentId}.`
        : "Make the call without DryRun.",
    });
  }
  if (run.undoId === null) return run;
  throw new RowgateError("wrong_status", {
    message: `ImportFile ${run.undoId} undoes ImportFile ${run.id}, so no more of its rows can be run.`,
  });
}
