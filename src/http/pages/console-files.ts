import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { Exchange } from "../exchange.js";

/** Media types by name. A path of one segment is never a call, so these shadow no class. */
export const consoleFiles: ReadonlyMap<string, string> = new Map([
  ["console.js", "text/javascript; charset=utf-8"],
  ["console.css", "text/css; charset=utf-8"],
  ["console.svg", "image/svg+xml"],
]);

const builtFolder = new URL("../../../dist/console/", import.meta.url);

/** They hold no data, and the sign-in page needs them, so they take no token. */
export async function serveConsoleFile({ request, reply, target }: Exchange): Promise<void> {
  const name = target.replace(/\?.*/s, "").slice(1);
  const content = await readFile(new URL(name, builtFolder));
  const etag = `"${createHash("sha256").update(content).digest("base64url")}"`;
  reply.headers({ etag, "cache-control": "no-cache", "content-type": consoleFiles.get(name) });
  if (request.headers["if-none-match"]?.includes(etag)) reply.code(304).send();
  else reply.send(content);
}
