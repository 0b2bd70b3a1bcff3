import type { Exchange } from "../exchange.js";
import { consolePolicy } from "../reply/reply-headers.js";
import { redirect } from "../reply/send-text.js";
import type { Services } from "../routes.js";
import { identifyCaller } from "../sign-in/identify-caller.js";
import { sendDressedPage } from "./dressed-page.js";

/** The console's one page. All that it shows comes from ordinary calls. */
export async function serveConsole(exchange: Exchange, { engine }: Services): Promise<void> {
  const caller = await identifyCaller(exchange, engine).catch((error) => {
    if (error?.code !== "not_signed_in" || exchange.format !== "Html") throw error;
  });
  if (!caller) return redirect(exchange, "sign-in");
  const markup = `<noscript><p class="notice">Rowgate's console needs JavaScript.</p></noscript>
<script type="module" src="${exchange.settings.basePath}/console.js"></script>`;
  sendDressedPage(exchange, 200, consolePolicy, markup);
}
