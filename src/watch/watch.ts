import { z } from "zod";
import { idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import { listingParameters } from "../repositories/list-files.js";
import type { Repository } from "../repositories/repository.js";
import { looseChoice } from "../templates/field-types.js";

export const watchParameters = z.object({
  ...listingParameters,
  Template: z.string().optional().describe("The name of a stored template."),
  TemplateID: idParameter.optional(),
  MoveTo: z
    .string()
    .optional()
    .describe("Database (the default), or FileObject/Folder for a further copy. The original is deleted."),
  TransferTo: z
    .string()
    .optional()
    .describe("Like MoveTo, but the original stays, and is not taken again unless it changes."),
  IfExists: looseChoice(["Rename", "Overwrite", "Skip", "Fail"])
    .default("Rename")
    .describe("When that further copy's name is taken."),
  Async: z.boolean().default(true).describe("Leave the imports for a worker."),
  Settle: z.number().min(0).max(3600).default(5).describe("Seconds for which a file must stay unchanged."),
  DoneFile: z
    .string()
    .regex(/^[^/]+$/, "it must be a name")
    .optional()
    .describe("Take a file once this is beside it, such as {Name}.done."),
  Duplicates: looseChoice(["Last", "Any", "Allow"])
    .default("Last")
    .describe("Which earlier files make one with the same content a Duplicate."),
});

export type WatchSettings = z.output<typeof watchParameters>;

/** One pass over a folder. */
export interface Watch {
  readonly settings: WatchSettings;
  readonly repository: Repository;
  /** Where a further copy goes, if anywhere. */
  readonly copyTo: { readonly repository: Repository; readonly folder: string } | undefined;
  readonly leavesOriginals: boolean;
  readonly context: CallContext;
  /** For a fault of one file or folder, which must not hold up the rest. */
  noteProblem(path: string, error: unknown): void;
}
