import { storeAttachment } from "../attachments/attachment-store.js";
import type { Answer } from "../dispatch/answer-call.js";
import type { CallContext } from "../dispatch/call-context.js";
import type { Operation } from "../dispatch/operation.js";
import { type Reserved, refuseReserved } from "../dispatch/reserved-parameters.js";
import { joinProblems, RowgateError } from "../errors.js";
import { takeParameter, withParameters } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import type { CallRequest } from "../signatures/parse-request.js";
import { enqueueCall } from "./queued-calls.js";
import { saveSchedule } from "./schedules.js";

/** Queues or schedules a call, once all that can be checked without running it has been. */
export function enqueueRequest(
  request: CallRequest,
  operation: Operation,
  reserved: Reserved,
  context: CallContext,
): Promise<Pick<Answer, "reply" | "className">> {
  const { session, caller, runtime } = context;
  const { QueueName, Schedule, ScheduleLabel, ...others } = reserved;
  const recurs = request.when === "schedule" || Schedule !== undefined;
  refuseReserved(recurs || ScheduleLabel === undefined ? others : { ScheduleLabel }, request.call);
  const hasPassword =
    operation.takesFile && request.call.shape.parameters.some(({ name }) => looseName(name) === "password");
  if (
    operation.repliesWithSecret ||
    operation.takesSecrets ||
    hasPassword ||
    (caller.upload && (recurs || !operation.parameterNames?.includes("AttachmentID")))
  ) {
    const reason = caller.upload && !hasPassword ? "with a file" : "like this, as a secret could then be stored";
    throw new RowgateError("bad_parameter", {
      message: `${request.call.shape.className}/${operation.name} cannot be ${recurs ? "scheduled" : "queued"} ${reason}.`,
    });
  }

  return session.atomically(async () => {
    let { call } = request;
    const problems =
      (await (await runtime.dispatcher.prepare(call.shape, context)).check?.(call.values, context)) ?? [];
    if (problems.length > 0) throw joinProblems(problems);
    if (recurs)
      return {
        className: "Schedule",
        reply: await saveSchedule(call, { Schedule, ScheduleLabel, QueueName }, context),
      };
    if (caller.upload) {
      const { text: fileName, rest } = takeParameter(call, "FileName");
      const id = await storeAttachment(session, { ...caller.upload, name: fileName || caller.upload.name }, caller);
      call = withParameters(rest, { AttachmentID: String(id) });
    }
    const owner = { createdBy: caller.name, tokenId: caller.principal.tokenId ?? null };
    return {
      className: "Queue",
      reply: { MessageID: await enqueueCall(session, { call, queueName: QueueName || null, ...owner }) },
    };
  });
}
