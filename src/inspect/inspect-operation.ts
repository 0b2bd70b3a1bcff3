import { requireOwner } from "../access/principal.js";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import { RowgateError } from "../errors.js";
import { importParameters } from "../imports/import-parameters.js";
import { templateWith } from "../imports/import-settings.js";
import { loadRun } from "../runs/run-store.js";

export const inspectOperation = builtInOperation({
  name: "ImportFile/Inspect",
  summary: "Say how a stored file would be read and where its columns would go, with suggestions for the rest.",
  effects: "read",
  parameters: importParameters
    .omit({ Create: true, Limit: true, Rate: true, FileName: true, AttachmentID: true })
    .extend({ ID: idParameter.describe("The ImportFile whose file it is.") }),
  async run({ ID, ...parameters }, context) {
    const run = await loadRun(context.session, ID);
    requireOwner(context.caller.principal, run.tokenId, `ImportFile ${ID}`);
    if (run.attachmentId === null)
      throw new RowgateError("wrong_status", { message: `ImportFile ${ID} has no stored file to inspect.` });
    const { inspectStored } = await import("./inspect-stored.js");
    return inspectStored(run, await templateWith(parameters, run, context), context);
  },
});
