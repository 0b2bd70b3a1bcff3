import { setTimeout as sleep } from "node:timers/promises";
import type { CallContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import type { BuiltRequest } from "./build-request.js";
import type { ServiceRequest } from "./request-store.js";
import type { Service } from "./service-settings.js";
import type { ServiceReply } from "./service-type.js";

/** A vendor that asks for a longer wait fails the call, which can be retried then. */
const longestWaitSeconds = 60;

export type Answer =
  | { readonly reply: ServiceReply; readonly error?: undefined }
  | { readonly reply: ServiceReply | undefined; readonly error: RowgateError };

/** Sends within the service's rate, and again after a passing fault. It makes single statements only, so several can run at once. */
export async function sendRequest(
  service: Service,
  { id }: ServiceRequest,
  built: BuiltRequest,
  context: CallContext,
): Promise<Answer> {
  const { session, caller } = context;
  const { Attempts = 3 } = service.settings;
  for (let attempt = 1; ; attempt++) {
    const refusal = await awaitTurn(service, context);
    if (refusal) return { reply: undefined, error: refusal };
    await session.query("update rowgate.service_request set attempts = attempts + 1 where service_request_id = $1", [
      id,
    ]);
    try {
      return { reply: await service.type.send({ ...built, signal: caller.signal }, service.typeSettings) };
    } catch (thrown) {
      caller.signal.throwIfAborted();
      const { transient, retryAfterSeconds, reply } = Object(thrown);
      const code = transient === true ? "service_unavailable" : "service_refused";
      const error =
        thrown instanceof RowgateError ? thrown : new RowgateError(code, { message: describeError(thrown) });
      if (error.code !== "service_unavailable") return { reply, error };
      if (retryAfterSeconds > 0) await holdBack(service, retryAfterSeconds, context);
      if (attempt >= Attempts || retryAfterSeconds > longestWaitSeconds) return { reply, error };
      if (retryAfterSeconds === undefined)
        await sleep(500 * 2 ** (attempt - 1) * (1 + Math.random()), undefined, { signal: caller.signal });
    }
  }
}

/** Takes the service's next free moment, which all workers share, and waits for it. */
async function awaitTurn(
  { pace, key, settings: { Rate } }: Service,
  { session, caller }: CallContext,
): Promise<RowgateError | undefined> {
  const [turn] = await session.query<{ seconds: number }>(
    `insert into rowgate.service_pace as p values ($1, clock_timestamp() + make_interval(secs => $2))
     on conflict (service) do update set next_call = greatest(p.next_call, clock_timestamp()) + make_interval(secs => $2)
       where p.held_until is null or p.held_until < clock_timestamp() + make_interval(secs => $3)
     returning extract(epoch from next_call - clock_timestamp())::float8 - $2 as seconds`,
    [pace, Rate ? 1 / Rate : 0, longestWaitSeconds],
  );
  if (!turn) {
    const sql =
      "select to_json(date_trunc('second', held_until)) as until from rowgate.service_pace where service = $1";
    const [held] = await session.query<{ until: string }>(sql, [pace]);
    return new RowgateError("service_unavailable", {
      message: `The vendor of ${key} has asked not to be called until ${held?.until}.`,
      hint: "Saving the Service with a change ends the wait.",
    });
  }
  if (turn.seconds > 0) await sleep(turn.seconds * 1000, undefined, { signal: caller.signal });
  return undefined;
}

/** Retry-After holds for every call of the service. */
async function holdBack({ pace }: Service, seconds: number, { session }: CallContext): Promise<void> {
  await session.query(
    `update rowgate.service_pace set held_until = clock_timestamp() + make_interval(secs => $2),
       next_call = greatest(next_call, clock_timestamp() + make_interval(secs => $2)) where service = $1`,
    [pace, Math.min(seconds, 86_400)],
  );
}
