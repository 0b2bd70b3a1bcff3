import { z } from "zod";
import { quoteValue, RowgateError } from "../errors.js";
import { type HttpReply, httpRequest } from "../outbound/http-request.js";
import { accessToken, basicAuthorization, oauthSettings } from "../outbound/oauth.js";
import { hiddenValue } from "../secrets/secret-fields.js";
import { NameIndex } from "../signatures/names.js";
import { parseTextPattern } from "../signatures/substitution.js";
import { looseChoice, name, seconds, text } from "../templates/field-types.js";
import { tlsSettings } from "../tls/tls-settings.js";
import type { OutgoingRequest, ServiceType } from "./service-type.js";

const fields = z.object({
  Url: name.refine(
    (url) => /^https?:\/\/[^/?#{}@\\]+([/?]|$)/i.test(url) && URL.canParse(url),
    "it must be an http or https URL whose host has no placeholder and no password",
  ),
  Method: looseChoice(["POST", "GET", "PUT", "PATCH", "DELETE"]).default("POST"),
  Headers: z
    .record(
      z.string().regex(/^[\w-]+$/),
      text.refine((value) => /^[\x20-\x7e]*$/.test(value), "it must be one line of ASCII"),
    )
    .default({}),
  User: text.optional(),
  Password: text.optional(),
  Token: text.optional(),
  OAuth: oauthSettings.optional(),
  Tls: tlsSettings.optional(),
  Timeout: seconds.default(30),
});

const passingStatuses = [408, 425, 429, 500, 502, 503, 504];

export const httpService: ServiceType<typeof fields> = {
  name: "Http",
  fields,
  async send(request, { Url, Method, Headers, User, Password = "", Token, OAuth, Tls, Timeout }) {
    const { signal, postback } = request;
    const url = fillUrl(Url, request);
    const hasBody = Method !== "GET" && Method !== "DELETE";
    const exchange = (bearer: string | undefined): Promise<HttpReply> => {
      const headers = {
        accept: `${request.mediaType.split(";")[0]}, */*;q=0.5`,
        "user-agent": "Rowgate",
        "idempotency-key": request.idempotencyKey,
        ...(hasBody && { "content-type": request.mediaType }),
        ...(postback && { "rowgate-postback-url": postback.url, "rowgate-postback-token": postback.token }),
        ...(User !== undefined && { authorization: basicAuthorization(User, Password) }),
        ...(bearer && { authorization: `Bearer ${bearer}` }),
        ...Object.fromEntries(Object.entries(Headers).map(([each, value]) => [each.toLowerCase(), value])),
      };
      return httpRequest(
        { url, method: Method, headers, body: hasBody ? request.body : undefined, tls: Tls, timeoutSeconds: Timeout },
        signal,
      );
    };
    let token = OAuth ? (await accessToken(OAuth, signal)).token : Token;
    let reply = await exchange(token);
    if (reply.status === 401 && OAuth) {
      token = (await accessToken(OAuth, signal, token)).token;
      reply = await exchange(token);
    }
    if (reply.status >= 200 && reply.status < 300)
      return { body: reply.body, mediaType: reply.headers["content-type"] };
    const basic = User === undefined ? undefined : basicAuthorization(User, Password).replace("Basic ", "");
    throw refusal(url, withoutSecrets(reply, [token, basic, Password, postback?.token, ...Object.values(Headers)]));
  },
};

/** A value is percent-encoded, and cannot be a step up or out of the path. */
function fillUrl(pattern: string, { parameters }: OutgoingRequest): URL {
  const values = new NameIndex(Object.entries(parameters));
  let url = "";
  for (const part of parseTextPattern(pattern)) {
    const value = typeof part === "string" ? undefined : (values.find(part.column) ?? "");
    if (typeof part !== "string" && !url.includes("?") && /^\.{0,2}$/.test(value ?? "")) {
      throw new RowgateError("bad_value", {
        message: `${part.column} cannot be ${quoteValue(value ?? "")}: it is a part of the service's path.`,
      });
    }
    url += typeof part === "string" ? part : encodeURIComponent(value ?? "");
  }
  return new URL(url);
}

/** An error page may echo the request. A value too short to be a secret would blank out ordinary words. */
function withoutSecrets(reply: HttpReply, secrets: readonly (string | undefined)[]): HttpReply {
  const long = secrets.filter((secret): secret is string => secret !== undefined && secret.length >= 6);
  const text = long.reduce((shown, secret) => shown.replaceAll(secret, hiddenValue), reply.body.toString());
  return { ...reply, body: Buffer.from(text) };
}

function refusal({ host }: URL, { status, headers, body }: HttpReply): RowgateError {
  const said = body.toString("utf8", 0, 2000).replace(/\s+/g, " ").trim().slice(0, 300);
  const error = new RowgateError(passingStatuses.includes(status) ? "service_unavailable" : "service_refused", {
    message: `${host} answered HTTP ${status}${said ? `: ${JSON.stringify(said)}` : ""}.`,
    hint:
      status >= 300 && status < 400
        ? "A redirect is never followed. If the service has moved, change its Url."
        : undefined,
  });
  const after = headers["retry-after"] ?? "";
  const retryAfterSeconds = /^\d+$/.test(after) ? Number(after) : (Date.parse(after) - Date.now()) / 1000;
  return Object.assign(error, {
    reply: { body },
    retryAfterSeconds: retryAfterSeconds >= 0 ? retryAfterSeconds : undefined,
  });
}
