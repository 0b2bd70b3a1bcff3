import type { Restriction } from "../access/allow-patterns.js";
import { fileRestriction } from "../access/file-restriction.js";
import type { Principal } from "../access/principal.js";
import { rightsOf } from "../access/principal.js";
import { currentRights } from "../access/tokens.js";
import type { CallContext } from "../dispatch/call-context.js";
import { withPrincipal } from "../dispatch/call-context.js";
import type { NumberedRow } from "./chunks/chunks.js";
import type { Run } from "./run.js";

/** A run's rows have the rights of whoever started it, as those are now. */
export async function withRightsOf(run: Run, context: CallContext): Promise<CallContext> {
  return withPrincipal(context, await currentRights(context.session, run.tokenId, run.createdBy));
}

/** The context in which a run's rows are called. */
export function rowContext(run: Run, context: CallContext): CallContext {
  const template = run.template ?? {};
  const { packageName } = run.request;
  const fileNamesCalls = run.plan?.tables.some((table) => !table.calls) ?? false;
  return {
    ...context,
    caller: {
      ...context.caller,
      upload: undefined,
      isLocal: false,
      password: undefined,
      onRunBegun: undefined,
      onProgress: undefined,
      template: undefined,
      documents: undefined,
    },
    runId: context.runId ?? run.id,
    template,
    packageName,
    isUndo: run.request.kind === "undo",
    depth: (run.request.depth ?? 0) + 1,
    restrictions: [
      run.request.kind === "undo" ? undoRights(context.caller.principal) : rightsOf(context.caller.principal),
      ...(run.request.kind === "import" ? [fileRestriction(template, fileNamesCalls, packageName !== undefined)] : []),
    ],
  };
}

/** The right to ImportFile/Undo covers the call that each of its rows makes. */
function undoRights(principal: Principal): Restriction {
  return rightsOf({ ...principal, allow: principal.allow && [...principal.allow, "ImportFileQueue/Undo"] });
}

export function idempotencyKeyOf(run: Run, row: NumberedRow | undefined): string {
  return `${run.key}-${row?.number}`;
}
