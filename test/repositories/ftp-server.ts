import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { type AddressInfo, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TlsOptions } from "node:tls";
import { FtpSrv } from "ftp-srv";
import Passive from "ftp-srv/src/connector/passive.js";
import { ftpType } from "../../src/repositories/ftp/ftp-type.js";
import type { Repository, RepositoryType } from "../../src/repositories/repository.js";

export type Security = "None" | "Explicit" | "Implicit";

export function openRepository(type: RepositoryType, settings: Record<string, unknown>): Promise<Repository> {
  return type.open(type.fields.parse(settings), { knownHostKey: async (_server, fingerprint) => fingerprint });
}

export function openFtp(settings: Record<string, unknown>): Promise<Repository> {
  return openRepository(ftpType, settings);
}

/** A loopback port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

// ftp-srv looks for a data connection only every 50 ms, which would be most of these tests' time.
const { waitForConnection } = Passive.prototype;
Passive.prototype.waitForConnection = function () {
  return waitForConnection.call(this, { delay: 1 });
};

const ignore = () => {};
const silentLog = { trace: ignore, debug: ignore, info: ignore, warn: ignore, error: ignore, child: () => silentLog };
const processSignals = ["SIGTERM", "SIGINT", "SIGQUIT"] as const;

/** ftp-srv on loopback, over a new folder. `settings` leaves out `Tls`. */
export async function startFtpServer(security: Security = "None", tls?: TlsOptions) {
  const folder = await mkdtemp(join(tmpdir(), "rowgate-ftp-"));
  const port = await freePort();
  const listeners = processSignals.flatMap((each) => process.listeners(each));
  const url = `${security === "Implicit" ? "ftps" : "ftp"}://127.0.0.1:${port}`;
  const server = new FtpSrv({
    url,
    pasv_url: "127.0.0.1",
    tls: tls ? { ...tls, noDelay: true } : false,
    log: silentLog,
  });
  // ftp-srv would otherwise take over the signals of the test process.
  for (const each of processSignals) {
    for (const listener of process.listeners(each)) if (!listeners.includes(listener)) process.off(each, listener);
  }
  // Its own search for a free port hands the same one to two connections.
  const internals = Object.assign(server, { getNextPasvPort: async () => 0 }) as unknown as {
    options: { tls: TlsOptions };
    server: Server;
  };
  // Otherwise the second of two replies waits 40 ms for the first to be acknowledged.
  internals.server.on("connection", (socket) => socket.setNoDelay());
  const passwordsSeen: string[] = [];
  server.on("login", ({ password }, resolve, reject) => {
    passwordsSeen.push(password);
    if (password === "s3cret-word") resolve({ root: folder });
    else reject(new Error(`Bad password ${password}`));
  });
  await server.listen();
  return {
    folder,
    port,
    passwordsSeen,
    settings: {
      Type: "Ftp",
      Host: "127.0.0.1",
      Port: port,
      User: "partner",
      Password: "s3cret-word",
      Security: security,
    },
    /** For connections from now on, data connections included. */
    replaceTls(next: TlsOptions) {
      internals.options.tls = next;
    },
    async stop() {
      await server.close();
      await rm(folder, { recursive: true, force: true });
    },
  };
}
