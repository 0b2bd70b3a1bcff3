import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import ssh2, { type Connection, type SFTPWrapper } from "ssh2";
import { Database } from "../database/database.js";
import { createContext } from "../dispatch/call-context.js";
import { describeError, RowgateError } from "../errors.js";
import { databaseRepository } from "../repositories/database/database-repository.js";
import type { Runtime } from "../runtime.js";
import { AccountTree } from "./account-tree.js";
import type { Account } from "./accounts.js";
import { hostKeys } from "./host-keys.js";
import { type InboxServices, mostUploads } from "./inbox-services.js";
import { serveSftp } from "./sftp-session.js";
import { answerSignIns } from "./sign-in.js";
import { SignInLimit } from "./sign-in-limit.js";

export interface InboxOptions {
  readonly host: string;
  readonly port: number;
  log(fields: object, message: string): void;
}

export interface InboxServer {
  readonly port: number;
  readonly fingerprints: readonly string[];
  /** Drops every connection. An upload that has not been closed stores nothing. */
  close(): Promise<void>;
}

const mostConnections = 200;
const mostOfAddress = 20;
const mostChannels = 4;
const signInMilliseconds = 30_000;
const idleMilliseconds = 15 * 60_000;
/** Past this a connection is not read from. ssh2 opens its window by itself, whether or not requests are answered. */
const mostUnansweredBytes = 8 * 1024 * 1024;

/** Serves SFTP and nothing else: ssh2 refuses each shell, command and forwarding that no listener accepts. */
export async function startInbox(runtime: Runtime, { host, port, log }: InboxOptions): Promise<InboxServer> {
  const { signal } = new AbortController();
  const lend: InboxServices["lend"] = (work, name = "SFTP inbox") =>
    runtime.database.withSession((session) =>
      work(createContext(runtime, { name, principal: { name }, signal }, session)),
    );
  const keys = await lend(hostKeys);
  const storage = databaseRepository(new Database(runtime.database.url, mostUploads + 4), "/");
  const services: InboxServices = { runtime, storage, limit: new SignInLimit(), uploads: new Set(), lend, log };
  const sockets = new Map<string, Socket>();
  const underWay = new Set<Promise<unknown>>();

  const ssh = new ssh2.Server(
    { hostKeys: keys.map(({ key, passphrase }) => ({ key, passphrase })), ident: "Rowgate" },
    (client, { ip, port: from }) => {
      const socket = sockets.get(`${ip} ${from}`);
      if (!socket) return client.on("error", () => undefined).end();
      const serving = serveConnection(client, socket, services).finally(() => underWay.delete(serving));
      underWay.add(serving);
    },
  );
  const listener = createServer({ noDelay: true, keepAlive: true }, (socket) => {
    const { remoteAddress: address = "", remotePort } = socket;
    socket.on("error", () => undefined);
    const ofAddress = [...sockets.values()].filter((each) => each.remoteAddress === address).length;
    if (services.limit.isBlocked(address) || ofAddress >= mostOfAddress) return void socket.destroy();
    sockets.set(`${address} ${remotePort}`, socket);
    socket.once("close", () => sockets.delete(`${address} ${remotePort}`));
    socket.setTimeout(signInMilliseconds, () => socket.destroy());
    ssh.injectSocket(socket);
  });
  listener.maxConnections = mostConnections;
  await once(listener.listen(port, host), "listening").catch(async (error) => {
    await storage.close();
    throw new RowgateError("bad_configuration", {
      message: `The SFTP inbox cannot listen on ${host}:${port}: ${describeError(error)}.`,
      hint: "Choose another --sftp-port.",
    });
  });
  let closed: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    const stopped = once(listener.close(), "close");
    for (const socket of sockets.values()) socket.destroy();
    await Promise.allSettled([stopped, ...underWay]);
    await storage.close();
  };
  return {
    port: (listener.address() as AddressInfo).port,
    fingerprints: keys.map(({ fingerprint }) => fingerprint),
    close() {
      closed ??= close();
      return closed;
    },
  };
}

async function serveConnection(client: Connection, socket: Socket, services: InboxServices): Promise<void> {
  const gone = new AbortController();
  const channels = new Set<Promise<void>>();
  const deadline = setTimeout(() => socket.destroy(), signInMilliseconds);
  let account: Account | undefined;
  let tree: Promise<AccountTree> | undefined;
  let unanswered = 0;
  const onLoad = (bytes: number): void => {
    unanswered += bytes;
    if (unanswered > mostUnansweredBytes) socket.pause();
    else socket.resume();
  };
  const onFault = (error: string): void => services.log({ account: account?.name, error }, "sftp request failed");

  client.on("error", () => socket.destroy());
  answerSignIns(client, socket.remoteAddress ?? "", services, (signedIn) => {
    account = signedIn;
    clearTimeout(deadline);
    socket.setTimeout(idleMilliseconds);
  });
  client.on("session", (accept, reject) => {
    if (!account || channels.size >= mostChannels) return reject();
    const owner = account;
    accept().once("sftp", (acceptSftp) => {
      const sftp = acceptSftp();
      tree ??= AccountTree.open(owner, services);
      const channel = serveSftp(sftp, tree, { signal: gone.signal, onLoad, onFault }).then(() => {
        channels.delete(channel);
        if (!gone.signal.aborted) endWell(sftp);
      });
      channels.add(channel);
    });
  });
  await new Promise((resolve) => socket.once("close", resolve));
  clearTimeout(deadline);
  gone.abort();
  await Promise.all(channels);
  await tree?.then((opened) => opened.close()).catch(() => undefined);
}

/** scp reports a failure unless the subsystem ends with status 0, which ssh2 has no public way to send. */
function endWell(sftp: SFTPWrapper): void {
  const { _protocol: protocol, outgoing } = sftp as unknown as {
    _protocol: { exitStatus(channel: number, status: number): void };
    outgoing: { id: number; state: string };
  };
  if (outgoing.state === "open") protocol.exitStatus(outgoing.id, 0);
  sftp.end();
}
