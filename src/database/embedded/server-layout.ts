import { createHash } from "node:crypto";
import path from "node:path";

export const onWindows = process.platform === "win32";
/** Not `rowgate`: a role finds the schema of its own name first, and would make its tables among Rowgate's. */
export const roleName = "rowgate_owner";
export const databaseName = "rowgate";

/** Where root keeps what the server's account cannot reach in place. */
export const systemFolder = "/var/lib/rowgate";

/** What is decided once for a home, and never changes. */
export interface ServerRecord {
  id: string;
  password: string;
  /** On Unix this only names the socket file. */
  port: number;
  /** Whether the data is under `systemFolder` instead of the home. */
  relocated: boolean;
}

export interface ServerLayout extends ServerRecord, ReturnType<typeof homeFiles> {
  home: string;
  /** Belongs to the account that runs the server, and holds the data folder. */
  serverFolder: string;
  dataFolder: string;
  /** Absent on Windows, which uses loopback TCP. */
  socket: { folder: string; file: string } | undefined;
  host: string;
  url: string;
}

/** These belong to the user, and sit outside the server folder so that its account cannot swap them for links. */
export function homeFiles(home: string) {
  return {
    recordFile: path.join(home, "embedded-server.json"),
    logFile: path.join(home, "embedded-server.log"),
    keepRunningFile: path.join(home, "embedded-server.keep"),
    lockFolder: path.join(home, "embedded-server.lock"),
  };
}

/** `home` must be free of symbolic links, so that every spelling of it gives one URL. */
export function serverLayout(home: string, record: ServerRecord): ServerLayout {
  const serverFolder = record.relocated ? path.join(systemFolder, record.id) : path.join(home, "embedded-server");
  const socket = onWindows ? undefined : placeSocket(serverFolder, record);
  const host = socket?.folder ?? "127.0.0.1";
  // Port and sslmode are spelt out, or a client would take them from PGPORT and PGSSLMODE.
  const address = `${socket ? "localhost" : host}:${record.port}/${databaseName}`;
  const query = `${socket ? `host=${encodeURIComponent(host)}&` : ""}sslmode=disable`;
  return {
    ...record,
    ...homeFiles(home),
    home,
    serverFolder,
    dataFolder: path.join(serverFolder, "data"),
    socket,
    host,
    url: `postgresql://${roleName}:${record.password}@${address}?${query}`,
  };
}

/** macOS allows 103 bytes, and Linux 107. */
const longestSocketPath = 103;
/** PostgreSQL and libpq both read a socket folder as a list, split at commas. */
const listSyntax = /[,"]/;

function placeSocket(serverFolder: string, { id, port }: ServerRecord): { folder: string; file: string } {
  const name = `.s.PGSQL.${port}`;
  const fits = Buffer.byteLength(path.join(serverFolder, name)) <= longestSocketPath && !listSyntax.test(serverFolder);
  // Not TMPDIR, which differs between shells. The path is hashed in so that a copied home gets its own socket.
  const folder = fits ? serverFolder : `/tmp/rowgate-${shortHash(`${id}:${serverFolder}`)}`;
  return { folder, file: path.join(folder, name) };
}

export function shortHash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}
