import { STATUS_CODES } from "node:http";
import { toRowgateError } from "../../database/database-errors.js";
import { RowgateError } from "../../errors.js";
import { mediaTypes } from "../../output/render-reply.js";
import { escapeMarkup, notInXml, xmlDeclaration } from "../../output/xml-text.js";
import { ClientStalled, type Exchange } from "../exchange.js";
import { errorStatuses } from "./error-statuses.js";
import { bearerChallenge } from "./reply-headers.js";
import { sendPage, sendText } from "./send-text.js";

export const errorJson = (error: RowgateError): string => `${JSON.stringify({ Error: error })}\n`;
const asMarkup = (text: string): string => escapeMarkup(text.split(notInXml).join("\ufffd"));

/** Once a reply has begun, only a broken connection can tell the client that it is not whole. */
export function sendError(exchange: Exchange, thrown: unknown, givenStatus?: number): void {
  const { reply, format, settings } = exchange;
  const failure = toRowgateError(thrown);
  exchange.failure = failure;
  if (reply.raw.headersSent) return void reply.raw.destroy();

  const status = givenStatus ?? (failure instanceof ClientStalled ? 408 : errorStatuses[failure.code]);
  if (status === 401) reply.header("www-authenticate", bearerChallenge);
  if (status === 503) reply.header("retry-after", "5");
  const error = withoutInternals(failure, exchange);
  const [message, hint] = [error.message, error.hint ?? ""].map(asMarkup);
  if (format === "Xml") {
    const xml = `<Error><Code>${error.code}</Code><Message>${message}</Message><Hint>${hint}</Hint></Error>\n`;
    sendText(exchange, status, mediaTypes.Xml, xmlDeclaration + xml);
  } else if (format === "Html") {
    const signIn = status === 401 ? `\n<p><a href="${settings.basePath}/sign-in">Sign in</a></p>` : "";
    sendPage(
      exchange,
      status,
      STATUS_CODES[status] ?? "Error",
      `<p>${message}</p>\n<p>${hint}</p>\n<p><code>${error.code}</code></p>${signIn}`,
    );
  } else {
    sendText(exchange, status, mediaTypes.Json, errorJson(error));
  }
}

/** A bug's message is for nobody. What PostgreSQL said, and where it runs, is for administrators. */
function withoutInternals(error: RowgateError, { id, principal }: Exchange): RowgateError {
  const { code } = error;
  const isForAdministrators = code === "database_unavailable" || code === "database_refused";
  if (code !== "internal" && (!isForAdministrators || (principal && !principal.allow))) return error;
  return new RowgateError(code, {
    message:
      code === "database_unavailable" ? "The database cannot be reached." : "The server could not finish the call.",
    hint: `The server's log has it as request ${id}.`,
  });
}
