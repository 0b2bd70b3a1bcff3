import { z } from "zod";
import { builtInOperation, idParameter } from "../dispatch/built-in-operation.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { RowgateError } from "../errors.js";
import { scheduleRunJob, standbySeconds } from "../queue/jobs.js";
import { awaitRun, awaitWithMembers } from "../runs/await-run.js";
import { hasBegun, type Report, type Run, requireRunnable } from "../runs/run.js";
import { dryRunParameter } from "../runs/run-parameters.js";
import { lockOwnRun } from "../runs/run-store.js";
import { canBecome, changeStatus, isActive } from "../runs/statuses.js";
import { beginImport, createImport, createPreviewOf } from "./create-import.js";
import { type ImportParameters, importParameters } from "./import-parameters.js";
import { currentTemplate } from "./import-settings.js";
import { readProblems } from "./problem-list.js";

const onRunOrFile = importParameters.extend({
  ID: idParameter.optional().describe("An ImportFile, in place of a file."),
});
const problemsInReply = 100;

const runParameters = onRunOrFile.extend({
  Async: z.boolean().default(false).describe("Leave it for a worker and do not wait."),
  Password: z.string().optional().describe("For a zip file. It is not stored, so the call must wait."),
  DryRun: dryRunParameter,
});

async function findOrCreate(
  id: number | undefined,
  parameters: ImportParameters,
  context: CallContext,
  dryRun = false,
): Promise<Run> {
  if (id === undefined) return createImport(parameters, context, dryRun ? { dryRun } : {});
  if (context.caller.upload || parameters.AttachmentID !== undefined)
    throw new RowgateError("bad_parameter", {
      message: "Both an ID and a file were given.",
      hint: "Give one of them.",
    });
  const run = await lockOwnRun(id, context);
  if (dryRun) return createPreviewOf(run, context);
  return isActive(run.status) ? run : requireRunnable(run);
}

async function importFile(
  { ID, Async, Password, DryRun, ...parameters }: z.output<typeof runParameters>,
  outer: CallContext,
  dryRun = DryRun,
): Promise<Report> {
  const context = { ...outer, caller: { ...outer.caller, password: Password } };
  if (Async && Password !== undefined) {
    throw new RowgateError("bad_parameter", {
      message: "A Password is not stored, so no worker would have it.",
      hint: "Name a Credential in the template.",
    });
  }
  const run = await context.session.atomically(async () =>
    startImport(await findOrCreate(ID, parameters, context, dryRun), Async, parameters, context),
  );
  return Async ? run.report : awaitWithMembers(run.id, context);
}

function refuseStatus(run: Run, verb: string): RowgateError {
  return new RowgateError("wrong_status", {
    message: `ImportFile ${run.id} is ${run.status}${hasBegun(run) ? " and its rows have run" : ""}, so it cannot be ${verb}.`,
    hint: run.attachmentId ? `To use its file again, give AttachmentID=${run.attachmentId} in place of ID.` : undefined,
  });
}

/** Starts a run that has not begun, and lets one that stopped on an error go on. */
async function startImport(
  run: Run,
  isAsync: boolean,
  parameters: ImportParameters,
  context: CallContext,
): Promise<Run> {
  const { session, caller } = context;
  const hasBegunOrIsUnderWay = hasBegun(run) || isActive(run.status);
  if (hasBegunOrIsUnderWay && Object.values(parameters).some((value) => value !== undefined)) {
    throw refuseStatus(run, "given other settings");
  }
  if (isActive(run.status)) return run;
  if (run.status === "Complete" && run.plan === null) return run;
  if (!hasBegun(run) && run.attachmentId !== null && canBecome(run.status, "Awaiting Import")) {
    return beginImport(run, isAsync ? "Queued" : "Awaiting Import", parameters, context);
  }
  if (run.status !== "Error" || run.report.Pending === 0) throw refuseStatus(run, "imported");
  await scheduleRunJob(session, run.id, isAsync ? 0 : standbySeconds);
  return changeStatus(session, run, "Pending", { by: caller.name, reason: "Import was called again." });
}

export const importOperations: readonly Operation[] = [
  builtInOperation({
    name: "ImportFile/Create",
    summary: "Keep a file. It is imported by a worker if Async, and otherwise waits for Import.",
    effects: "database",
    takesFile: true,
    parameters: importParameters.extend({
      Async: z.boolean().optional().describe("The template's when absent, else false."),
    }),
    async run({ Async, ...parameters }, context) {
      const run = await createImport(parameters, context);
      const isAsync = Async ?? (await currentTemplate(run, context)).Async;
      return (isAsync ? await beginImport(run, "Queued", {}, context) : run).report;
    },
  }),

  builtInOperation({
    name: "ImportFile/Validate",
    summary: "Read a file and check its rows, writing no record.",
    effects: "database",
    commitsItself: true,
    takesFile: true,
    parameters: onRunOrFile,
    async run({ ID, ...parameters }, context) {
      const { session } = context;
      const { id } = await session.atomically(async () => {
        const run = await findOrCreate(ID, parameters, context);
        if (hasBegun(run) || run.attachmentId === null || !canBecome(run.status, "Awaiting Validation"))
          throw refuseStatus(run, "validated");
        return beginImport(run, "Awaiting Validation", parameters, context);
      });
      const { report } = await awaitRun(id, context);
      return { ...report, Problems: await readProblems(session, id, problemsInReply) };
    },
  }),

  builtInOperation({
    name: "ImportFile/Import",
    summary: "Import a file, or go on with a run that stopped, and wait for the report.",
    effects: "database",
    commitsItself: true,
    takesFile: true,
    parameters: runParameters,
    run: importFile,
  }),

  builtInOperation({
    name: "ImportFile/Preview",
    summary:
      "Run a file's rows and roll them back, as an ImportFile of its own whose audit rows show what would change.",
    effects: "database",
    commitsItself: true,
    takesFile: true,
    parameters: runParameters,
    run: (parameters, context) => importFile(parameters, context, true),
  }),

  builtInOperation({
    name: "ImportFile/EndImport",
    summary: "Call the closing signatures of a run whose rows have all run. A run does this by itself, once.",
    effects: "database",
    commitsItself: true,
    parameters: z.object({ ID: idParameter }),
    async run({ ID }, context) {
      const { session, caller } = context;
      await session.atomically(async () => {
        const run = await lockOwnRun(ID, context);
        if (!run.plan || run.report.Pending > 0) {
          throw new RowgateError("wrong_status", {
            message: `ImportFile ${ID} is ${run.status}, and not all its rows have run.`,
            hint: `Call ImportFile/Import?ID=${ID}, which ends it too.`,
          });
        }
        if (run.status === "Complete" || isActive(run.status)) return;
        await changeStatus(session, run, "Ending", { by: caller.name, reason: "EndImport was called." });
        await scheduleRunJob(session, ID, standbySeconds);
      });
      return (await awaitRun(ID, context)).report;
    },
  }),
];
