import type { IncomingMessage, Server } from "node:http";
import type { Socket } from "node:net";

interface Connection {
  latest?: IncomingMessage;
  /** The next request's URL as the parser will see it, and as it was sent. */
  next?: { readonly masked: string; readonly sent: string } | undefined;
}

const connections = new WeakMap<Socket, Connection>();
const sentUrls = new WeakMap<IncomingMessage, string>();
const notAscii = /[\x80-\xff]/g;

/**
 * curl sends `?Name=Chloé` as raw UTF-8, which Node's parser refuses. So such bytes are masked before the parser sees them,
 * only in a packet that begins a request, and `sentUrl` gives them back percent-encoded.
 */
export function admitRawUrls(server: Server): void {
  server.on("connection", (socket) => {
    const connection: Connection = {};
    connections.set(socket, connection);
    socket.prependListener("data", (packet: Buffer) => {
      if (connection.latest?.complete === false) return;
      const firstLine = packet.toString("latin1", 0, Math.max(0, packet.indexOf("\r")));
      const [, method = "", url = ""] = /^([A-Z]+ )([^ ]+) HTTP\/1\.[01]$/.exec(firstLine) ?? [];
      const masked = url.replace(notAscii, "_");
      if (masked === url) return;
      packet.write(masked, method.length, "latin1");
      connection.next = {
        masked,
        sent: url.replace(notAscii, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`),
      };
    });
  });
  server.prependListener("request", (request: IncomingMessage) => {
    const connection = connections.get(request.socket) ?? {};
    const { next } = connection;
    sentUrls.set(request, next && next.masked === request.url ? next.sent : (request.url ?? "/"));
    connection.latest = request;
    connection.next = undefined;
  });
}

/** The path and query as the client sent them, whatever the router has made of them since. */
export function sentUrl(request: IncomingMessage): string {
  return sentUrls.get(request) ?? "/";
}
