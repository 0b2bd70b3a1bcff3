import { looseName } from "../../signatures/names.js";
import type { Exchange } from "../exchange.js";

const pagePath = /^\/(?:[^/]+\/ImportFile\.ashx|ImportFile(?:\.ashx)?)\/([^/]+)$/i;

/** The console's page that a browser means by this URL, if any. A caller with a token or an `Output` wants data. */
export function consolePageFor({ request, target, format }: Exchange): string | undefined {
  if (request.method !== "GET" || request.headers.authorization || format !== "Html") return undefined;
  const [path = "", query] = target.split(/\?(.*)/s);
  const given = new Map([...new URLSearchParams(query)].map(([name, value]) => [looseName(name), value]));
  if (given.has("output") || given.has("transform")) return undefined;
  const operation = looseName(pagePath.exec(path)?.[1] ?? "");
  if (operation === "packagelist") return "#/packages";
  if (operation !== "batchapply") return undefined;
  const className = given.get("classname");
  return className ? `#/records/${encodeURIComponent(className)}` : "#/records";
}
