import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { createServer } from "../../src/http/create-server.js";
import { createLog } from "../../src/http/server-options.js";

let tokenCount = 0;

export async function makeToken(engine, allow?) {
  return (await engine.call("Token/Create", { parameters: { Token: `token-${++tokenCount}`, Allow: allow } })).Secret;
}

/** Waits for what another process or connection is bringing about. */
export const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 });

/** A client for the server at `url`. Paths go as they are written, but for the spaces that no client can send. */
export function clientOf(url, defaultToken) {
  const { hostname, port, pathname } = new URL(url);
  /** Begins a request, and leaves its body to the caller. */
  function begin(path, { method = "GET", token = defaultToken, headers = {} } = {}) {
    const sending = request({
      hostname,
      port,
      method,
      path: (path.startsWith("/") ? path : pathname + path).replaceAll(" ", "%20"),
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
    const response = once(sending, "response").then(([incoming]) => incoming);
    response.catch(() => {});
    sending.on("error", () => {});
    const reply = async () => {
      const incoming = await response;
      const bytes = await buffer(incoming);
      const text = bytes.toString();
      const json = text && incoming.headers["content-type"]?.includes("json") ? JSON.parse(text) : undefined;
      return { status: incoming.statusCode, headers: incoming.headers, bytes, text, json };
    };
    return { sending, response, reply };
  }
  function send(path, { body, ...options } = {}) {
    const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
    const { sending, reply } = begin(path, { ...options, headers: { ...length, ...options.headers } });
    sending.end(body);
    return reply();
  }
  const post = (path, type, body, options = {}) =>
    send(path, { method: "POST", body, ...options, headers: { "content-type": type, ...options.headers } });
  /** Sends these very bytes, and gives all that comes back. */
  async function sendBytes(text) {
    const socket = connect(Number(port), hostname);
    socket.write(text);
    return (await buffer(socket)).toString();
  }
  return { url, token: defaultToken, begin, send, post, sendBytes };
}

async function startServer(engine, options) {
  const logLines = [];
  const server = createServer(engine, { log: createLog({ write: (line) => logLines.push(line) }), ...options });
  const url = await server.listen("127.0.0.1", 0);
  return { ...clientOf(url, await makeToken(engine)), logLines, close: server.close };
}

/** Gives a test file a server on its database, and a client with an administrator's token. */
export function useServer(db, options = {}) {
  const http = {};
  beforeAll(async () => {
    Object.assign(http, await startServer(db.engine, options));
  });
  afterAll(() => http.close?.());
  return http;
}

/** A server for one test. */
export async function serveForTest(engine, options = {}) {
  const http = await startServer(engine, options);
  onTestFinished(() => http.close());
  return http;
}

/** A worker for one test. */
export function workForTest(engine) {
  const stopping = new AbortController();
  const working = engine.work({ signal: stopping.signal });
  onTestFinished(() => {
    stopping.abort();
    return working;
  });
}

/** How many of Rowgate's connections to this database are inside a transaction. */
export async function openTransactions(db) {
  const [count] = await db.column(
    `select count(*) from pg_stat_activity
     where datname = current_database() and application_name like 'rowgate %' and xact_start is not null`,
  );
  return Number(count);
}

export const formType = "application/x-www-form-urlencoded";
export const multipartType = "multipart/form-data; boundary=cut";

/** Parts are `[name, value]` or `[name, content, fileName]`. */
export function multipartBody(...parts) {
  const written = parts.map(([name, content, fileName]) => {
    const file = fileName === undefined ? "" : `; filename="${fileName}"`;
    return `--cut\r\nContent-Disposition: form-data; name="${name}"${file}\r\n\r\n${content}\r\n`;
  });
  return `${written.join("")}--cut--\r\n`;
}
