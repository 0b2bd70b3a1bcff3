import type { IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import multipart from "@fastify/multipart";
import { type FastifyError, type FastifyInstance, type FastifyReply, type FastifyRequest, fastify } from "fastify";
import { RowgateError } from "../errors.js";
import type { RunningEngine } from "../library/running-engine.js";
import { Monitor } from "../monitoring/monitor.js";
import { OpenExchanges } from "./open-exchanges.js";
import { refuseUnreadable } from "./reply/refuse-unreadable.js";
import { sendError } from "./reply/send-error.js";
import { admitRawUrls, sentUrl } from "./request/raw-urls.js";
import { findRoute, routes } from "./routes.js";
import { resolveServerOptions, type ServerOptions } from "./server-options.js";

export interface Server {
  /** Gives the root's URL, with a slash at its end. Port 0 takes any free one. */
  listen(host: string, port: number): Promise<string>;
  /** Stops accepting, and gives the requests under way a bounded time. It leaves the engine open. */
  close(): Promise<void>;
}

export function createServer(engine: RunningEngine, options: ServerOptions = {}): Server {
  const settings = resolveServerOptions(options);
  const monitor = new Monitor(engine.runtime.database.url);
  const open = new OpenExchanges(settings, monitor.requests);
  const routeOf = (request: IncomingMessage) => findRoute(sentUrl(request), settings.basePath);
  const exchangeOf = (request: FastifyRequest, reply: FastifyReply) => open.of(request, reply, routeOf(request.raw));

  const app = fastify({
    http: { maxHeaderSize: 64 * 1024 },
    exposeHeadRoutes: false,
    return503OnClosing: false,
    rewriteUrl: (request) => `/${routeOf(request).route}`,
    clientErrorHandler: (error, socket) => (open.uses(socket) ? socket.destroy() : refuseUnreadable(error, socket)),
  });
  admitRawUrls(app.server);
  // With this listener Node leaves "100 Continue" to us, so a client that waits for it sends nothing that is refused.
  app.server.on("checkContinue", (request, response) => app.server.emit("request", request, response));

  // No body is read until its route knows who sent it.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _body, done) => done(null));
  app.register(multipart);

  app.addHook("onRequest", async (request, reply) => {
    const exchange = exchangeOf(request, reply);
    if (open.isClosing) {
      throw new RowgateError("service_unavailable", { message: "The server is stopping.", hint: "Try again." });
    }
    if (!request.is404) return;
    const allowed = routes[routeOf(request.raw).route].methods.join(", ");
    reply.header("allow", allowed);
    sendError(exchange, new RowgateError("usage", { message: `This address takes only ${allowed}.` }), 405);
    return reply;
  });
  for (const [name, { methods, serve }] of Object.entries(routes)) {
    app.route({
      method: [...methods],
      url: `/${name}`,
      async handler(request, reply) {
        await serve(exchangeOf(request, reply), { engine, monitor });
        return reply;
      },
    });
  }
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = String(error?.code).startsWith("FST_") ? (error.statusCode ?? 500) : 500;
    if (status >= 500) sendError(exchangeOf(request, reply), error);
    else sendError(exchangeOf(request, reply), new RowgateError("usage", { message: `${error.message}.` }), status);
  });

  let closed: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    const stoppedAccepting = app.close();
    await open.drain();
    app.server.closeAllConnections();
    await stoppedAccepting;
    await monitor.close();
  };
  return {
    listen: async (host, port) => `${await listen(app, host, port)}${settings.basePath}/`,
    close: () => (closed ??= close()),
  };
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<string> {
  // Fastify would serve `localhost` with a second server, which has none of our listeners.
  await app.listen({ host: host === "localhost" ? "127.0.0.1" : host, port }).catch((cause: NodeJS.ErrnoException) => {
    const isTaken = cause.code === "EADDRINUSE";
    throw new RowgateError("bad_configuration", {
      message: isTaken
        ? `Port ${port} of ${host} is in use.`
        : `Could not listen on port ${port} of ${host} (${cause.code}).`,
      hint: isTaken ? "Stop whatever has it, or choose another with --port." : "Check --host and --port.",
      cause,
    });
  });
  const inUrl = host.includes(":") ? `[${host}]` : host;
  const shown = ["0.0.0.0", "::"].includes(host) ? "localhost" : inUrl;
  return `http://${shown}:${(app.server.address() as AddressInfo).port}`;
}
