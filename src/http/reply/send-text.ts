import { mediaTypes } from "../../output/render-reply.js";
import { pageEnd, pageStart } from "../../output/write-html.js";
import type { Exchange } from "../exchange.js";

export function sendText({ reply }: Exchange, status: number, mediaType: string, text: string): void {
  reply.code(status).type(mediaType).send(text);
}

/** `title` is text, and `markup` is HTML. */
export function sendPage(exchange: Exchange, status: number, title: string, markup: string): void {
  sendText(exchange, status, mediaTypes.Html, `${pageStart(title)}${markup}\n${pageEnd}`);
}

/** `page` is relative to the root. */
export function redirect({ reply, settings }: Exchange, page: string): void {
  reply.redirect(`${settings.basePath}/${page}`, 303);
}
