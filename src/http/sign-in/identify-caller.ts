import type { Principal } from "../../access/principal.js";
import { RowgateError } from "../../errors.js";
import type { RunningEngine } from "../../library/running-engine.js";
import type { Exchange } from "../exchange.js";
import { readTokenCookie, requireSameOrigin } from "./token-cookie.js";

/** Who sent the request, by its bearer token or else its cookie. A wrong token never falls back on the cookie. */
export async function identifyCaller(
  exchange: Exchange,
  engine: RunningEngine,
): Promise<{ principal: Principal; byCookie: boolean }> {
  const { method, headers } = exchange.request;
  const bearer = /^Bearer(?: +(.*))?$/i.exec(headers.authorization ?? "");
  const secret = bearer ? bearer[1] : readTokenCookie(exchange);
  const principal = secret ? await engine.authenticate(secret) : undefined;
  if (!principal) {
    throw new RowgateError("not_signed_in", {
      message: secret ? "The token is unknown, or has been revoked." : "This needs a token.",
      hint: "Send Authorization: Bearer with a token from `rowgate token create NAME`.",
    });
  }
  exchange.principal = principal;
  if (!bearer && method === "POST") requireSameOrigin(exchange);
  return { principal, byCookie: !bearer };
}
