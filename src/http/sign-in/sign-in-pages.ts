import { RowgateError } from "../../errors.js";
import type { Exchange } from "../exchange.js";
import { sendDressedPage } from "../pages/dressed-page.js";
import { bearerChallenge, policyAllowing } from "../reply/reply-headers.js";
import { redirect } from "../reply/send-text.js";
import { type BodyLimit, readText } from "../request/request-body.js";
import type { Services } from "../routes.js";
import { requireSameOrigin, setTokenCookie } from "./token-cookie.js";

/**
 * A fragment never leaves the browser. It holds a token, or the console's page to go on to. The form is not sent unasked,
 * so that a link cannot sign someone in as its author.
 */
const readLink = `
const token = new URLSearchParams(location.hash.slice(1)).get("token");
if (token) {
  history.replaceState(null, "", location.pathname);
  document.querySelector("input").value = token;
}
if (location.hash.startsWith("#/")) document.querySelector("form").action += location.hash;
`;

/** The one body that is read from a stranger. */
const formLimit: BodyLimit = {
  bytes: 4096,
  refusal: () => new RowgateError("limit_exceeded", { message: "That is too long to be a token." }),
};

export async function serveSignIn(exchange: Exchange, { engine }: Services): Promise<void> {
  if (exchange.request.method !== "POST") return sendSignInForm(exchange, 200);
  requireSameOrigin(exchange);
  const secret = new URLSearchParams(await readText(exchange, formLimit)).get("Token")?.trim();
  exchange.principal = secret ? await engine.authenticate(secret) : undefined;
  if (!exchange.principal) {
    exchange.reply.header("www-authenticate", bearerChallenge);
    return sendSignInForm(exchange, 401, "That token is unknown, or has been revoked.");
  }
  setTokenCookie(exchange, secret);
  redirect(exchange, "");
}

export function serveSignOut(exchange: Exchange): void {
  requireSameOrigin(exchange);
  setTokenCookie(exchange, undefined);
  redirect(exchange, "sign-in");
}

function sendSignInForm(exchange: Exchange, status: number, refusal?: string): void {
  const markup = `<main class="sign-in">
<h1 class="brand">Sign in to Rowgate</h1>
<form class="card stack" method="post" action="${exchange.settings.basePath}/sign-in">
${refusal ? `<p class="notice bad" role="alert">${refusal}</p>` : ""}
<label class="field">Token <input type="password" name="Token" autocomplete="off" required autofocus></label>
<button class="primary">Sign in</button>
<p class="quiet"><code>rowgate token create NAME</code> makes a token.</p>
</form>
</main>
<script>${readLink}</script>`;
  sendDressedPage(exchange, status, policyAllowing(readLink), markup);
}
