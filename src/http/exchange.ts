import { randomUUID } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Principal } from "../access/principal.js";
import { RowgateError } from "../errors.js";
import type { OutputFormat } from "../output/render-reply.js";
import { acceptedFormat, namedFormat } from "./request/accepted-format.js";
import type { ServerSettings } from "./server-options.js";

/** One request and its reply. */
export class Exchange {
  readonly id = randomUUID();
  readonly startedAt = performance.now();
  /** Resolves once the reply has been sent, or the connection has gone. */
  readonly ended: Promise<void>;
  /** What the reply or the error is to be written in, as far as is known yet. */
  format: OutputFormat;
  principal: Principal | undefined;
  /** `Class/Operation`. */
  callName: string | undefined;
  failure: RowgateError | undefined;
  /** Whether the whole reply was handed to the connection. */
  wasAnswered = false;
  readonly #stopping = new AbortController();

  constructor(
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
    readonly settings: ServerSettings,
    /** The path and query as they were sent, less the base path. */
    readonly target: string,
  ) {
    const query = new URLSearchParams(/\?.*/s.exec(target)?.[0]);
    this.format = namedFormat(query) ?? acceptedFormat(request.headers.accept);
    const { socket } = request.raw;
    reply.raw.once("finish", () => {
      this.wasAnswered = true;
    });
    this.ended = new Promise((resolve) => {
      // A reply that waits behind another on its connection is not told when that connection closes.
      const end = (): void => {
        socket.off("close", end);
        if (!this.wasAnswered) this.stop("The connection was closed.");
        resolve();
      };
      socket.once("close", end);
      reply.raw.once("close", end);
    });
  }

  /** Fires when the client leaves, and when a closing server can wait no longer. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  stop(message: string): void {
    this.#stopping.abort(new RowgateError("interrupted", { message }));
  }

  /** The root as the client sees it, with a slash at its end. A proxy's `X-Forwarded-` headers are believed: they mislead only their sender. */
  get baseHref(): string {
    const { headers, raw } = this.request;
    const first = (name: string): string | undefined => headers[name]?.toString().split(",")[0]?.trim();
    const named = first("x-forwarded-host") ?? headers.host ?? "";
    const host = /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i.test(named) ? named : `localhost:${raw.socket.localPort}`;
    return `${first("x-forwarded-proto") === "https" ? "https" : "http"}://${host}${this.settings.basePath}/`;
  }

  /** Every wait on the client goes through here, since a call holds a database connection meanwhile. */
  awaitClient<T>(step: Promise<T>, milliseconds = this.settings.stallSeconds * 1000): Promise<T> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => fail(new ClientStalled(this.settings.stallSeconds)), Math.max(0, milliseconds));
      const release = (): void => {
        clearTimeout(timer);
        signal.removeEventListener("abort", stopped);
      };
      const fail = (error: unknown): void => {
        release();
        reject(error);
      };
      const stopped = (): void => fail(signal.reason);
      signal.addEventListener("abort", stopped);
      if (signal.aborted) stopped();
      step.then((value) => {
        release();
        resolve(value);
      }, fail);
    });
  }
}

export class ClientStalled extends RowgateError {
  constructor(seconds: number) {
    super("interrupted", {
      message: `The client stalled for ${seconds} seconds, so its request was given up.`,
      hint: "Send it again.",
    });
  }
}
