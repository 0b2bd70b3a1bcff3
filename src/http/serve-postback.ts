import type { Upload } from "../dispatch/call-context.js";
import { RowgateError } from "../errors.js";
import { renderAnswer } from "../output/render-answer.js";
import { postbackTokenPrefix } from "../services/request-store.js";
import { looseName } from "../signatures/names.js";
import { parseRequest } from "../signatures/parse-request.js";
import type { Exchange } from "./exchange.js";
import { contentHeaders } from "./reply/reply-headers.js";
import { streamReply } from "./reply/stream-reply.js";
import { readMultipart } from "./request/read-multipart.js";
import { hasBody, requestBody, uploadLimit } from "./request/request-body.js";
import type { Services } from "./routes.js";

const vendor = { name: "postback", allow: ["ServiceRequest/Postback"] };

interface Postback {
  readonly step: string;
  readonly token: string;
  readonly query: readonly [string, string][];
}

/** A request for `ServiceRequest.ashx/{Step}` that has a vendor's token, in `Token=` or as its bearer. */
export function postbackOf({ target, request }: Exchange): Postback | undefined {
  const [, step, query] = /^\/ServiceRequest(?:\.ashx)?\/(\w+)(\?.*)?$/is.exec(target) ?? [];
  const pairs = [...new URLSearchParams(query)];
  const token =
    pairs.find(([name]) => looseName(name) === "token")?.[1] ??
    /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
  if (step === undefined || !token?.startsWith(postbackTokenPrefix)) return undefined;
  return { step, token, query: pairs.filter(([name]) => !["token", "output"].includes(looseName(name))) };
}

/** Hands the body over as it is: what the vendor sends is data, and never a call's parameters. */
export async function servePostback(
  { step, token, query }: Postback,
  exchange: Exchange,
  { engine }: Services,
): Promise<void> {
  const { method, headers } = exchange.request;
  exchange.callName = "ServiceRequest/Postback";
  if (method !== "POST") throw new RowgateError("usage", { message: "A step must be sent by POST. Nothing was run." });
  const isMultipart = /^multipart\/form-data/i.test(headers["content-type"] ?? "");
  const raw: Upload | undefined = hasBody(exchange)
    ? { name: "", content: requestBody(exchange, uploadLimit(exchange)) }
    : undefined;
  const { fields, file } = isMultipart ? await readMultipart(exchange) : { fields: [], file: raw };
  const parameters = {
    Step: step,
    Token: token,
    ContentType: isMultipart ? undefined : headers["content-type"],
    IdempotencyKey: headers["idempotency-key"]?.toString(),
    Fields: JSON.stringify(Object.fromEntries([...query, ...fields])),
  };
  const options = { principal: vendor, parameters, file, signal: exchange.signal };
  const finish = await engine.answer(parseRequest("ServiceRequest/Postback"), options, async (answer) => {
    const rendered = await renderAnswer(answer, exchange.format);
    return streamReply(exchange, 200, contentHeaders(rendered, false), rendered.content);
  });
  finish();
}
