import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { RequestMetrics } from "../monitoring/request-metrics.js";
import { Exchange } from "./exchange.js";
import { logExchange } from "./log-exchange.js";
import { standardHeaders } from "./reply/reply-headers.js";
import type { ServerSettings } from "./server-options.js";

/** For a stopped call to roll back and say so. */
const lastWordSeconds = 2;
const lingerSeconds = 5;

/** The requests that a server is answering. Each is counted and logged as it ends. */
export class OpenExchanges {
  isClosing = false;
  readonly #known = new WeakMap<FastifyRequest, Exchange>();
  readonly #open = new Set<Exchange>();
  readonly #settings: ServerSettings;
  readonly #metrics: RequestMetrics;

  constructor(settings: ServerSettings, metrics: RequestMetrics) {
    this.#settings = settings;
    this.#metrics = metrics;
  }

  /** The request's exchange, which begins when it is first asked for. */
  of(request: FastifyRequest, reply: FastifyReply, { route, target }: { route: string; target: string }): Exchange {
    const known = this.#known.get(request);
    if (known) return known;
    const exchange = new Exchange(request, reply, this.#settings, target);
    for (const [name, value] of Object.entries({ ...standardHeaders, "x-request-id": exchange.id })) {
      reply.raw.setHeader(name, value);
    }
    this.#known.set(request, exchange);
    this.#open.add(exchange);
    exchange.ended.then(() => {
      this.#open.delete(exchange);
      discardBody(request.raw);
      const status = exchange.wasAnswered ? reply.raw.statusCode : undefined;
      const seconds = (performance.now() - exchange.startedAt) / 1000;
      this.#metrics.record(route, status, seconds);
      logExchange(exchange, route, status, seconds);
    });
    return exchange;
  }

  uses(socket: Socket): boolean {
    return [...this.#open].some(({ request }) => request.raw.socket === socket);
  }

  /** Waits for them all, and stops those that outlast the grace. */
  async drain(): Promise<void> {
    this.isClosing = true;
    await this.#allEnded(this.#settings.graceSeconds);
    for (const exchange of this.#open) exchange.stop("The server is stopping.");
    await this.#allEnded(lastWordSeconds);
  }

  #allEnded(mostSeconds: number): Promise<unknown> {
    const ended = Promise.all([...this.#open].map((exchange) => exchange.ended));
    return Promise.race([ended, sleep(mostSeconds * 1000, undefined, { ref: false })]);
  }
}

/** Closing at once on a client that is still sending would reset the connection, and it might never see why it was refused. */
function discardBody(request: IncomingMessage): void {
  const { socket } = request;
  request.unpipe().resume();
  if (!request.complete) setTimeout(() => request.complete || socket?.destroy(), lingerSeconds * 1000).unref();
}
