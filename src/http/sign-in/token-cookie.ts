import { RowgateError } from "../../errors.js";
import { percentDecode } from "../../signatures/parse-signature.js";
import type { Exchange } from "../exchange.js";

export const cookieName = "rowgate_token";

export function readTokenCookie({ request }: Exchange): string | undefined {
  const cookie = request.headers.cookie?.split(/;\s*/).find((each) => each.startsWith(`${cookieName}=`));
  return cookie && percentDecode(cookie.slice(cookieName.length + 1));
}

/** Without a secret, removes it. `Lax` lets a link in a mail work, which is safe because a GET with the cookie only reads. */
export function setTokenCookie({ request, reply, settings, baseHref }: Exchange, secret: string | undefined): void {
  const isSecure = [request.headers.origin, baseHref].some((url) => url?.startsWith("https:"));
  const attributes = [
    `Path=${settings.basePath || "/"}`,
    "HttpOnly",
    "SameSite=Lax",
    ...(isSecure ? ["Secure"] : []),
    ...(secret ? [] : ["Max-Age=0"]),
  ];
  reply.header("set-cookie", `${cookieName}=${encodeURIComponent(secret ?? "")}; ${attributes.join("; ")}`);
}

/** `SameSite` is not enough, as another port or subdomain is the same site. A request that does not say where it is from fails. */
export function requireSameOrigin({ request: { headers }, baseHref }: Exchange): void {
  const { origin = "", "sec-fetch-site": site } = headers;
  const hostOf = (url: string): string | undefined => (URL.canParse(url) ? new URL(url).host : undefined);
  const isSameHost = hostOf(origin) !== undefined && hostOf(origin) === hostOf(baseHref);
  if (site === undefined ? isSameHost : site === "same-origin") return;
  throw new RowgateError("not_allowed", {
    message: "This POST did not come from one of Rowgate's own pages. Nothing was run.",
    hint: "From a script or another site, send Authorization: Bearer in place of the cookie.",
  });
}
