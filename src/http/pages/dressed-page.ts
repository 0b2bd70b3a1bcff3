import { mediaTypes } from "../../output/render-reply.js";
import type { Exchange } from "../exchange.js";
import { sendText } from "../reply/send-text.js";

/** A page with the console's stylesheet and icon. `markup` is HTML. */
export function sendDressedPage(exchange: Exchange, status: number, policy: string, markup: string): void {
  const { basePath } = exchange.settings;
  const page = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Rowgate</title>
<link rel="icon" href="${basePath}/console.svg">
<link rel="stylesheet" href="${basePath}/console.css">
</head>
<body>
${markup}
</body>
</html>
`;
  exchange.reply.header("content-security-policy", policy);
  sendText(exchange, status, mediaTypes.Html, page);
}
