import { RowgateError } from "../../errors.js";
import { escapeMarkup } from "../../output/xml-text.js";
import type { Exchange } from "../exchange.js";
import { policyAllowing } from "../reply/reply-headers.js";
import { sendPage } from "../reply/send-text.js";
import { type BodyLimit, readText } from "../request/request-body.js";
import type { Services } from "../routes.js";
import { identifyCaller } from "./identify-caller.js";
import { requireSameOrigin, setTokenCookie } from "./token-cookie.js";

/** A fragment never leaves the browser. The form is not sent unasked, so that a link cannot sign someone in as its author. */
const takeTokenFromLink = `
const token = new URLSearchParams(location.hash.slice(1)).get("token");
if (token) {
  history.replaceState(null, "", location.pathname);
  document.querySelector("input").value = token;
}
`;

/** The one body that is read from a stranger. */
const formLimit: BodyLimit = {
  bytes: 4096,
  refusal: () => new RowgateError("limit_exceeded", { message: "That is too long to be a token." }),
};

const links = {
  "ImportFile/Search?OrderBy=-ImportFileID": "Runs",
  "Queue/Search?OrderBy=-MessageID": "Queued calls",
  "Schedule/Search": "Schedules",
  "openapi.json": "OpenAPI document",
  metrics: "Metrics",
};

export async function serveSignIn(exchange: Exchange, { engine }: Services): Promise<void> {
  if (exchange.request.method !== "POST") return sendSignInForm(exchange, 200, "Paste a token.");
  requireSameOrigin(exchange);
  const secret = new URLSearchParams(await readText(exchange, formLimit)).get("Token")?.trim();
  exchange.principal = secret ? await engine.authenticate(secret) : undefined;
  if (!exchange.principal) {
    exchange.reply.header("www-authenticate", 'Bearer realm="Rowgate"');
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

export async function serveHome(exchange: Exchange, { engine }: Services): Promise<void> {
  const caller = await identifyCaller(exchange, engine).catch((error) => {
    if (error?.code !== "not_signed_in" || exchange.format !== "Html") throw error;
  });
  if (!caller) return redirect(exchange, "sign-in");
  const { basePath } = exchange.settings;
  const items = Object.entries(links).map(([path, text]) => `<li><a href="${basePath}/${path}">${text}</a></li>\n`);
  const markup = `<p>Signed in as ${escapeMarkup(caller.principal.name)}.</p>
<ul>
${items.join("")}</ul>
<form method="post" action="${basePath}/sign-out"><button>Sign out</button></form>`;
  sendPage(exchange, 200, "Rowgate", markup);
}

function sendSignInForm(exchange: Exchange, status: number, notice: string): void {
  exchange.reply.header("content-security-policy", policyAllowing(takeTokenFromLink));
  const markup = `<p>${notice} <code>rowgate token create NAME</code> makes one.</p>
<form method="post" action="${exchange.settings.basePath}/sign-in">
<label>Token <input type="password" name="Token" size="50" autocomplete="off" required autofocus></label>
<button>Sign in</button>
</form>
<script>${takeTokenFromLink}</script>`;
  sendPage(exchange, status, "Sign in to Rowgate", markup);
}

function redirect({ reply, settings }: Exchange, page: string): void {
  reply.redirect(`${settings.basePath}/${page}`, 303);
}
