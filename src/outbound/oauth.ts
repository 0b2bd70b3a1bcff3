import { z } from "zod";
import { quoteValue, RowgateError } from "../errors.js";
import { name, nestedFields, text } from "../templates/field-types.js";
import { tlsSettings } from "../tls/tls-settings.js";
import { httpRequest } from "./http-request.js";

/** The `OAuth` field of a service or a mail account. With no RefreshToken, the grant is client credentials. */
export const oauthSettings = nestedFields(
  z.object({
    TokenUrl: name,
    ClientID: name,
    ClientSecret: text.optional(),
    RefreshToken: text.optional(),
    Scope: name.optional(),
    /** Whether the client proves itself in the form, as most providers expect, or in a Basic header. */
    ClientAuthentication: z.enum(["Body", "Basic"]).optional(),
    Tls: tlsSettings.optional(),
  }),
);

export type OAuthSettings = z.output<typeof oauthSettings>;

export interface AccessToken {
  readonly token: string;
  /** Present when the server has replaced the refresh token, which must then be stored. */
  readonly refreshToken: string | undefined;
  readonly expiresAt: number;
}

const tokens = new Map<string, Promise<AccessToken>>();
const timeoutSeconds = 30;
const marginSeconds = 30;

/** A token that lasts a while yet, shared by all who ask. `refused` is one that a server has just turned down. */
export async function accessToken(
  settings: OAuthSettings,
  signal: AbortSignal,
  refused?: string,
): Promise<AccessToken> {
  const key = JSON.stringify(settings);
  const cached = tokens.get(key);
  const known = await cached?.catch(() => undefined);
  if (known && known.token !== refused && Date.now() < known.expiresAt) return known;
  const asking = (tokens.get(key) !== cached && tokens.get(key)) || requestToken(settings, signal);
  tokens.set(key, asking);
  return asking;
}

async function requestToken(settings: OAuthSettings, signal: AbortSignal): Promise<AccessToken> {
  const { TokenUrl, ClientID, ClientSecret = "", RefreshToken, Scope, Tls } = settings;
  if (!/^https?:\/\//.test(TokenUrl) || !URL.canParse(TokenUrl))
    throw new RowgateError("bad_configuration", { message: "OAuth.TokenUrl is not an http or https URL." });
  const url = new URL(TokenUrl);
  const inHeader = settings.ClientAuthentication === "Basic";
  const form = new URLSearchParams({
    ...(RefreshToken
      ? { grant_type: "refresh_token", refresh_token: RefreshToken }
      : { grant_type: "client_credentials" }),
    ...(Scope && { scope: Scope }),
    ...(!inHeader && { client_id: ClientID, ...(ClientSecret && { client_secret: ClientSecret }) }),
  });
  const headers = {
    "content-type": "application/x-www-form-urlencoded",
    accept: "application/json",
    ...(inHeader && {
      authorization: basicAuthorization(encodeURIComponent(ClientID), encodeURIComponent(ClientSecret)),
    }),
  };
  const reply = await httpRequest(
    { url, method: "POST", headers, body: form.toString(), tls: Tls, timeoutSeconds },
    signal,
  );
  const { access_token: token, refresh_token: renewed, expires_in: seconds = 3600, error } = parseObject(reply.body);
  if (reply.status === 200 && typeof token === "string" && /^[\x21-\x7e]+$/.test(token)) {
    const refreshToken = typeof renewed === "string" && RefreshToken && renewed !== RefreshToken ? renewed : undefined;
    return { token, refreshToken, expiresAt: Date.now() + (Number(seconds) - marginSeconds) * 1000 };
  }
  throw new RowgateError(reply.status >= 500 || reply.status === 429 ? "service_unavailable" : "service_refused", {
    message: `${url.host} gave no access token: HTTP ${reply.status}${typeof error === "string" ? `, ${quoteValue(error)}` : ""}.`,
    hint: "Check the OAuth settings.",
  });
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

function parseObject(body: Buffer): Record<string, unknown> {
  try {
    return Object(JSON.parse(body.toString()));
  } catch {
    return {};
  }
}
