import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import { RowgateError } from "../../errors.js";
import { mediaTypes } from "../../output/render-reply.js";
import { standardHeaders } from "./reply-headers.js";
import { errorJson } from "./send-error.js";

const unreadable: Readonly<Record<string, readonly [number, string, string]>> = {
  HPE_HEADER_OVERFLOW: [431, "The URL and headers are more than 64 KiB.", "Post the parameters as a form or as JSON."],
  ERR_HTTP_REQUEST_TIMEOUT: [408, "The request's headers took too long to arrive.", "Send it again."],
};

/** Answers what Node could not read as a request. */
export function refuseUnreadable({ code }: { code: string }, socket: Socket): void {
  if (!socket.writable) return void socket.destroy();
  const [status, message, hint] = unreadable[code] ?? [
    400,
    "The request is not valid HTTP.",
    "In a URL, write a space as %20.",
  ];
  const body = errorJson(new RowgateError("usage", { message, hint }));
  const headers = {
    ...standardHeaders,
    "content-type": mediaTypes.Json,
    "content-length": Buffer.byteLength(body),
    connection: "close",
  };
  const head = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${head.join("")}\r\n${body}`, () => socket.destroy());
}
