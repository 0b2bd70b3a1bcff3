import { type CallContext, createContext } from "../dispatch/call-context.js";
import { callMaker, planSignature } from "../runs/call-plan.js";
import type { Call } from "../signatures/call.js";
import { looseName } from "../signatures/names.js";
import type { ServiceRequest } from "./request-store.js";

export type Fields = Readonly<Record<string, string | null>>;

/** What a service's own signatures and templates do was set up by an administrator, and has an administrator's rights. */
export function serviceContext(
  { service: name }: Pick<ServiceRequest, "service">,
  { runtime, caller, session }: CallContext,
): CallContext {
  return createContext(runtime, { name, principal: { name }, signal: caller.signal }, session);
}

/** What placeholders and stylesheets can name. A vendor's field never stands in for one of the request's. */
export function fieldsOf(request: ServiceRequest, own: Fields = {}, posted: Fields = {}): Fields {
  const known = {
    ...request.parameters,
    ServiceRequestID: String(request.id),
    Object: request.object,
    ObjectID: request.objectId,
    ...own,
  };
  const taken = ["ID", ...Object.keys(known)].map(looseName);
  return {
    ...Object.fromEntries(Object.entries(posted).filter(([name]) => !taken.includes(looseName(name)))),
    ...known,
  };
}

/** A bare operation is one of the service's class, for the record that the request is about. */
export function fillSignature(method: string, query: string | undefined, service: string, fields: Fields): Call {
  const whole = /^[^?]*\//.test(method) ? method : `${service.split("/")[0]}/${method}`;
  const given = query ?? (whole.includes("?") || fields.ID === undefined ? undefined : "ID={ID}");
  const signature = given === undefined ? whole : `${whole}${whole.includes("?") ? "&" : "?"}${given}`;
  const plan = planSignature(signature, { name: "the request", columns: Object.keys(fields) });
  return callMaker({ ...plan, hasNulls: true })(Object.values(fields), 1);
}
