import { stringify } from "lossless-json";
import { storedDocuments } from "../configuration/entry-store.js";
import type { CallContext } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { mediaTypes, renderReply } from "../output/render-reply.js";
import { toData } from "../output/reply-data.js";
import type { ServiceRequest } from "./request-store.js";
import { parameterNamesOf, type Service } from "./service-settings.js";
import { fieldsOf, fillSignature } from "./service-signatures.js";
import type { OutgoingRequest } from "./service-type.js";

export type BuiltRequest = Omit<OutgoingRequest, "signal">;

/** The reply of the RequestMethod, else the record, else the parameters, through any RequestTransform. Needs a transaction. */
export async function buildRequest(
  service: Service,
  request: ServiceRequest,
  context: CallContext,
): Promise<BuiltRequest> {
  const { runtime, session, caller } = context;
  const { settings, key } = service;
  const { parameters, idempotencyKey } = request;
  const { RequestTransform, RequestMethod = request.objectId === null ? undefined : "Select", Format } = settings;
  const omitted = Object.fromEntries(
    parameterNamesOf(settings)
      .slice(1)
      .map((name) => [name, null]),
  );
  const call = RequestMethod && fillSignature(RequestMethod, undefined, key, { ...omitted, ...fieldsOf(request) });
  const data = call ? await runtime.dispatcher.call(call, context) : parameters;
  const postback = postbackOf(service, request, context);
  const sent = { parameters, idempotencyKey, postback };
  if (!RequestTransform && Format === "Json") {
    const record = call ? Object(await toData(data)) : {};
    const { ID: _, ...others } = parameters;
    const body = Array.isArray(record) ? record : { ...record, ...(call ? others : parameters) };
    return { ...sent, body: stringify(body) ?? "{}", mediaType: mediaTypes.Json };
  }

  let xml = "";
  for await (const piece of renderReply(data, "Xml", call ? call.shape.className : "Request")) xml += piece;
  if (!RequestTransform) return { ...sent, body: xml, mediaType: mediaTypes.Xml };
  const stylesheet = await runtime.transformer.compile(
    RequestTransform,
    storedDocuments(session, "Transform"),
    caller.signal,
  );
  const stepUrls = (settings.Steps ?? []).map(({ Name }) => [
    `${Name}Url`,
    `${postback?.url}${Name}?Token=${postback?.token}`,
  ]);
  const given = {
    ...fieldsOf(request),
    PostbackUrl: postback?.url,
    PostbackToken: postback?.token,
    ...Object.fromEntries(stepUrls),
  };
  const known = Object.fromEntries(
    Object.entries(given).filter((entry): entry is [string, string] => typeof entry[1] === "string"),
  );
  const { text, method, mediaType } = await runtime.transformer.transform(stylesheet, xml, known, caller.signal);
  const isJson = Format === "Json" || (Format === undefined && method === "json");
  return {
    ...sent,
    body: text,
    mediaType: isJson ? mediaTypes.Json : mediaType ? `${mediaType}; charset=utf-8` : mediaTypes.Xml,
  };
}

function postbackOf(
  { settings, key }: Service,
  { postbackToken }: ServiceRequest,
  { runtime }: CallContext,
): OutgoingRequest["postback"] {
  if (postbackToken === null) return undefined;
  const base = settings.PostbackUrl ?? runtime.settings.publicUrl;
  if (base) return { url: `${base.replace(/\/+$/, "")}/ServiceRequest.ashx/`, token: postbackToken };
  throw new RowgateError("bad_configuration", {
    message: `${key} is Async, but nothing says where its vendor can reach Rowgate.`,
    hint: "Set publicUrl or ROWGATE_PUBLIC_URL, or the service's PostbackUrl.",
  });
}
