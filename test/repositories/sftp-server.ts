import { createHash, generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import ssh2, { type AuthContext, type AuthenticationType, type ServerConfig, type SFTPWrapper } from "ssh2";

export const password = "open sesame";

export interface SftpServerOptions {
  /** Any one of these signs a user in or, with `needsAll`, all of them together. */
  methods?: AuthenticationType[];
  needsAll?: boolean;
  authorizedKey?: string;
  algorithms?: ServerConfig["algorithms"];
  /** The most bytes that it sends for one read. */
  longestRead?: number;
  refusesRename?: (from: string) => boolean;
}

export function makePrivateKey(passphrase?: string): string {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "prime256v1" });
  return String(
    privateKey.export({ type: "sec1", format: "pem", ...(passphrase && { cipher: "aes-256-cbc", passphrase }) }),
  );
}

function publicPart(privateKey: string): Buffer {
  const key = ssh2.utils.parseKey(privateKey);
  if (key instanceof Error) throw key;
  return key.getPublicSSH();
}

/** A plain SFTP server on loopback, with none of OpenSSH's extensions, over a temporary folder. */
export async function startSftpServer(options: SftpServerOptions = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "rowgate-sftp-")));
  const hostKey = makePrivateKey();
  const seen = { signIns: [] as string[], bytesRead: 0, openHandles: 0 };
  const ssh = new ssh2.Server({ hostKeys: [hostKey], algorithms: options.algorithms }, (client) => {
    let wanted = options.methods ?? ["password"];
    client.on("error", () => {});
    client.on("authentication", async (context) => {
      seen.signIns.push(context.method);
      if (!wanted.includes(context.method) || !(await isGenuine(context, options))) return context.reject(wanted);
      const isOnlyAsking = context.method === "publickey" && !context.signature;
      if (!isOnlyAsking) wanted = options.needsAll ? wanted.filter((each) => each !== context.method) : [];
      if (isOnlyAsking || wanted.length === 0) context.accept();
      else context.reject(wanted, true);
    });
    client.on("session", (accept) => accept().on("sftp", (start) => serveFiles(start(), folder, options, seen)));
  });
  const sockets = new Set<Socket>();
  const listener = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    ssh.injectSocket(socket);
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const { port } = listener.address() as AddressInfo;
  return {
    folder,
    port,
    seen,
    fingerprint: `SHA256:${createHash("sha256").update(publicPart(hostKey)).digest("base64").slice(0, -1)}`,
    settings: { Host: "127.0.0.1", Port: String(port), User: "partner", Password: password },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((done) => listener.close(done));
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
}

async function isGenuine(context: AuthContext, { authorizedKey }: SftpServerOptions): Promise<boolean> {
  if (context.method === "password") return context.password === password;
  if (context.method === "publickey") return context.key.data.toString("base64") === authorizedKey;
  if (context.method !== "keyboard-interactive") return false;
  return new Promise((done) =>
    context.prompt([{ prompt: "Password: ", echo: false }], ([given]) => done(given === password)),
  );
}

function serveFiles(
  sftp: SFTPWrapper,
  home: string,
  options: SftpServerOptions,
  seen: { bytesRead: number; openHandles: number },
) {
  const { STATUS_CODE: status, flagsToString } = ssh2.utils.sftp;
  const statuses = { ENOENT: status.NO_SUCH_FILE, ENOTDIR: status.NO_SUCH_FILE, EACCES: status.PERMISSION_DENIED };
  const files = new Map<string, number>();
  const listings = new Map<string, { folder: string; names: Buffer[] }>();
  let lastHandle = 0;
  const newHandle = (id: number) => {
    seen.openHandles++;
    sftp.handle(id, Buffer.from(String(++lastHandle)));
    return String(lastHandle);
  };
  const attributes = (path: fs.PathLike) => {
    const { mode, uid, gid, size, atimeMs, mtimeMs } = fs.lstatSync(path);
    return { mode, uid, gid, size, atime: Math.floor(atimeMs / 1000), mtime: Math.floor(mtimeMs / 1000) };
  };
  const ok = (id: number, _result: unknown) => sftp.status(id, status.OK);

  const handlers = {
    REALPATH: (id, path) =>
      sftp.name(id, [{ filename: fs.realpathSync(resolve(home, path)), longname: "", attrs: attributes(home) }]),
    LSTAT: (id, path) => sftp.attrs(id, attributes(path)),
    MKDIR: (id, path) => ok(id, fs.mkdirSync(path)),
    REMOVE: (id, path) => ok(id, fs.unlinkSync(path)),
    SETSTAT: (id, path, { atime, mtime }) => ok(id, fs.utimesSync(path, atime, mtime)),
    WRITE: (id, handle, offset, data) =>
      ok(id, fs.writeSync(files.get(String(handle)) ?? -1, data, 0, data.length, offset)),
    RENAME(id, from, to) {
      if (options.refusesRename?.(from)) sftp.status(id, status.PERMISSION_DENIED);
      else if (fs.existsSync(to)) sftp.status(id, status.FAILURE);
      else ok(id, fs.renameSync(from, to));
    },
    OPEN(id, path, flags) {
      const file = fs.openSync(path, flagsToString(flags) ?? "r");
      files.set(newHandle(id), file);
    },
    READ(id, handle, offset, length) {
      const buffer = Buffer.alloc(Math.min(length, options.longestRead ?? length));
      const count = fs.readSync(files.get(String(handle)) ?? -1, buffer, 0, buffer.length, offset);
      seen.bytesRead += count;
      if (count === 0) sftp.status(id, status.EOF);
      else sftp.data(id, buffer.subarray(0, count));
    },
    OPENDIR(id, folder) {
      const names = [Buffer.from("."), Buffer.from(".."), ...fs.readdirSync(folder, "buffer")];
      listings.set(newHandle(id), { folder, names });
    },
    READDIR(id, handle) {
      const { folder = "", names = [] } = listings.get(String(handle)) ?? {};
      const page = names.splice(0, 2).map((name) => ({
        filename: String(name),
        longname: "",
        attrs: attributes(Buffer.concat([Buffer.from(`${folder}/`), name])),
      }));
      if (page.length === 0) sftp.status(id, status.EOF);
      else sftp.name(id, page);
    },
    CLOSE(id, handle) {
      const file = files.get(String(handle));
      if (file !== undefined) fs.closeSync(file);
      seen.openHandles--;
      ok(id, files.delete(String(handle)));
    },
  };
  for (const [request, handler] of Object.entries(handlers)) {
    sftp.on(request, (id, ...details) => {
      try {
        handler(id, ...details);
      } catch (error) {
        sftp.status(id, statuses[error.code] ?? status.FAILURE);
      }
    });
  }
  sftp.on("close", () => {
    for (const file of files.values()) fs.closeSync(file);
    files.clear();
  });
}
