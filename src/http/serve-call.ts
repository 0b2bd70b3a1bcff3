import { RowgateError } from "../errors.js";
import { renderAnswer } from "../output/render-answer.js";
import { textOf } from "../signatures/call.js";
import type { Exchange } from "./exchange.js";
import { consolePageFor } from "./pages/console-page-for.js";
import { errorStatuses } from "./reply/error-statuses.js";
import { contentHeaders } from "./reply/reply-headers.js";
import { redirect, sendPage } from "./reply/send-text.js";
import { streamReply } from "./reply/stream-reply.js";
import { acceptedFormat, namedFormat } from "./request/accepted-format.js";
import { readCall } from "./request/read-call.js";
import type { Services } from "./routes.js";
import { postbackOf, servePostback } from "./serve-postback.js";
import { confirmationForm } from "./sign-in/confirmation-form.js";
import { identifyCaller } from "./sign-in/identify-caller.js";

/** Runs, queues or schedules the call that a request spells. */
export async function serveCall(exchange: Exchange, services: Services): Promise<void> {
  const postback = postbackOf(exchange);
  if (postback) return servePostback(postback, exchange, services);
  const { engine } = services;
  const { method, headers } = exchange.request;
  const page = consolePageFor(exchange);
  if (page !== undefined) return redirect(exchange, page);
  const { principal, byCookie } = await identifyCaller(exchange, engine);
  const { request, file } = await readCall(exchange, engine);
  const { shape, values } = request.call;
  exchange.format =
    namedFormat(shape.parameters.map(({ name }, index) => [name, textOf(values[index]) ?? ""])) ?? exchange.format;
  const options = { principal, file, signal: exchange.signal, onlyReads: byCookie && method === "GET" };
  try {
    const finish = await engine.answer(request, options, async (answer) => {
      const rendered = await renderAnswer(answer, answer.format ?? exchange.format, exchange.baseHref);
      const head = contentHeaders(rendered, answer.transform !== undefined);
      return streamReply(exchange, request.when === "now" ? 200 : 202, head, rendered.content);
    });
    finish();
  } catch (error) {
    const isUnconfirmed = error instanceof RowgateError && error.code === "needs_confirmation";
    if (!isUnconfirmed || acceptedFormat(headers.accept) !== "Html") throw error;
    exchange.failure = error;
    sendPage(exchange, errorStatuses.needs_confirmation, "Confirm this call", confirmationForm(request));
  }
}
