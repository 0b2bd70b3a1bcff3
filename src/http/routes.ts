import type { HTTPMethods } from "fastify";
import { RowgateError } from "../errors.js";
import type { RunningEngine } from "../library/running-engine.js";
import type { Monitor } from "../monitoring/monitor.js";
import { prometheusMediaType } from "../monitoring/prometheus-text.js";
import { mediaTypes } from "../output/render-reply.js";
import type { Exchange } from "./exchange.js";
import { consoleFiles, serveConsoleFile } from "./pages/console-files.js";
import { serveConsole } from "./pages/console-page.js";
import { sendText } from "./reply/send-text.js";
import { serveCall } from "./serve-call.js";
import { identifyCaller } from "./sign-in/identify-caller.js";
import { serveSignIn, serveSignOut } from "./sign-in/sign-in-pages.js";

export interface Services {
  readonly engine: RunningEngine;
  readonly monitor: Monitor;
}

interface Route {
  readonly methods: readonly HTTPMethods[];
  serve(exchange: Exchange, services: Services): Promise<void> | void;
}

const reading = ["GET", "HEAD"] as const;

/** By the names that logs and metrics give them. */
export const routes = {
  call: { methods: ["GET", "POST"], serve: serveCall },
  home: { methods: reading, serve: serveConsole },
  "console-file": { methods: reading, serve: serveConsoleFile },
  "sign-in": { methods: [...reading, "POST"], serve: serveSignIn },
  "sign-out": { methods: ["POST"], serve: serveSignOut },
  health: {
    methods: reading,
    async serve(exchange, { monitor }) {
      if (!(await monitor.isHealthy())) {
        throw new RowgateError("database_unavailable", { message: "The database does not answer." });
      }
      sendText(exchange, 200, mediaTypes.Json, '{"Status":"OK"}\n');
    },
  },
  metrics: {
    methods: reading,
    async serve(exchange, { engine, monitor }) {
      await identifyCaller(exchange, engine);
      sendText(exchange, 200, prometheusMediaType, await monitor.metricsText());
    },
  },
  "openapi.json": {
    methods: reading,
    async serve(exchange, { engine }) {
      const { principal } = await identifyCaller(exchange, engine);
      const { openApiDocument } = await import("./openapi/openapi-document.js");
      const document = await engine.withContext(principal, (context) => openApiDocument(context, exchange.baseHref));
      sendText(exchange, 200, mediaTypes.Json, `${JSON.stringify(document)}\n`);
    },
  },
  none: {
    methods: [...reading, "POST"],
    serve({ settings: { basePath } }) {
      throw new RowgateError("not_found", {
        message: "There is nothing at this address.",
        hint: `A call is written ${basePath}/Class/Operation.`,
      });
    },
  },
} satisfies Record<string, Route>;

type RouteName = keyof typeof routes;

const pages: readonly RouteName[] = ["sign-in", "sign-out", "health", "metrics", "openapi.json"];

/** Chooses without decoding anything: a router that does would refuse a call with a lone `%`. */
export function findRoute(url: string, basePath: string): { route: RouteName; target: string } {
  const whole = url.replace(/^https?:\/\/[^/?]*/i, "");
  const target = whole.slice(basePath.length);
  if (!whole.startsWith(basePath) || !/^([/?]|$)/.test(target)) return { route: "none", target: whole };
  const path = target.replace(/\?.*/s, "").slice(1);
  if (path === "") return { route: "home", target };
  if (consoleFiles.has(path)) return { route: "console-file", target };
  return { route: pages.find((page) => page === path) ?? (path === "favicon.ico" ? "none" : "call"), target };
}
