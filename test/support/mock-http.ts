import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A server on loopback for one test. `answer` gives `{ status, headers, body }`; a body that is no text is sent as JSON. */
export async function startMockServer(answer, tls?) {
  const requests = [];
  const serve = async (incoming, response) => {
    const request = {
      method: incoming.method,
      url: incoming.url,
      headers: incoming.headers,
      body: await text(incoming),
      at: Date.now(),
    };
    requests.push(request);
    const { status = 200, headers = {}, body = "" } = (await answer(request, requests.length)) ?? {};
    const isText = typeof body === "string";
    response
      .writeHead(status, { ...(!isText && { "content-type": "application/json" }), ...headers })
      .end(isText ? body : JSON.stringify(body));
  };
  const server = tls ? createSecureServer(tls, serve) : createServer(serve);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { requests, url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}` };
}
