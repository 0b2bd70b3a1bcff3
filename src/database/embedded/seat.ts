import { existsSync } from "node:fs";
import pg from "pg";
import { Patience } from "./patience.js";
import { findPostmaster, readPidFile, stopPostmaster } from "./postmaster.js";
import { hasCode } from "./server-failure.js";
import { checkSocketFolder } from "./server-folders.js";
import { databaseName, roleName, type ServerLayout } from "./server-layout.js";

/**
 * A connection that holds the users' lock in shared mode. The server counts its users by these, so a command that is
 * killed stops being one at once. Seats are in the `postgres` database, clear of the locks taken in Rowgate's own.
 */
export type Seat = pg.Client;

/** "rowgate" in ASCII. */
const usersLock = "32210705971246181";
/** Only a frozen server takes this long to answer: one that is starting or stopping refuses at once. */
const connectTimeoutMs = 60_000;

/** "down" when nothing listens, and "busy" while the server is starting or stopping. */
export async function trySeat(server: ServerLayout): Promise<Seat | "down" | "busy"> {
  await checkSocketFolder(server);
  const seat = createClient(server);
  try {
    await seat.connect();
    const { rows } = await seat.query<{ locked: boolean; created: boolean }>(
      "select pg_try_advisory_lock_shared($1) as locked, exists (select from pg_database where datname = $2) as created",
      [usersLock, databaseName],
    );
    // Stopping frees the stopper's lock a moment before it ends this connection, but marks the pid file first.
    if (rows[0]?.locked && (await readPidFile(server))?.ready) {
      if (!rows[0].created) await createDatabase(seat);
      return seat;
    }
    await seat.end();
    return "busy";
  } catch (error) {
    await seat.end();
    if (hasCode(error, "ENOENT", "ECONNREFUSED")) return "down";
    if (isInterruption(error)) return "busy";
    throw error;
  }
}

export type Departure = "stopped" | "not running" | "in use";

/** Stops the server unless it has users or is kept running. Gives up `seat` first, if there is one. Never starts it. */
export async function stopIfUnused(server: ServerLayout, seat?: Seat): Promise<Departure> {
  const patience = new Patience("the embedded database to stop", server.logFile);
  let wasUp = false;
  for (let attempt = seat ?? (await trySeat(server)); ; attempt = await trySeat(server)) {
    if (attempt === "down") {
      const postmaster = await findPostmaster(server);
      if (!postmaster) return wasUp ? "stopped" : "not running";
      // Without its socket it can neither be asked who uses it nor be used.
      if (postmaster.ready && server.socket && !existsSync(server.socket.file)) {
        await stopPostmaster(server, postmaster.pid);
      }
    } else if (attempt !== "busy") {
      const departure = await giveUpSeat(server, attempt);
      if (departure) return departure;
    }
    wasUp = true;
    await patience.pause();
  }
}

/** Undefined when the connection broke before the answer was known. */
async function giveUpSeat(server: ServerLayout, seat: Seat): Promise<Departure | undefined> {
  try {
    // Two steps, so that of several who leave together at least one finds itself alone.
    await seat.query("select pg_advisory_unlock_shared($1)", [usersLock]);
    if (existsSync(server.keepRunningFile)) return "in use";
    const { rows } = await seat.query<{ alone: boolean }>("select pg_try_advisory_lock($1) as alone", [usersLock]);
    // The mark is written from a seat, so only now is its absence certain.
    if (!rows[0]?.alone || existsSync(server.keepRunningFile)) return "in use";
    const postmaster = await findPostmaster(server);
    // A server that answers but whose process cannot be seen was started in another container.
    if (!postmaster) return "in use";
    await stopPostmaster(server, postmaster.pid);
    return "stopped";
  } catch (error) {
    if (isInterruption(error)) return undefined;
    throw error;
  } finally {
    await seat.end();
  }
}

/** Every setting is given, or the driver would take it from a PG* variable. */
function createClient({ host, port, password }: ServerLayout): pg.Client {
  const settings = {
    host,
    port,
    user: roleName,
    password,
    database: "postgres",
    ssl: false,
    sslnegotiation: "postgres",
    replication: "false",
    client_encoding: "UTF8",
    application_name: "rowgate seat",
    options: "-c idle_session_timeout=0 -c statement_timeout=0",
    connectionTimeoutMillis: connectTimeoutMs,
  } as const;
  // A lost connection also shows as "end", or as a failed query. Unheard, this event would end the process.
  return new pg.Client(settings).on("error", () => undefined);
}

async function createDatabase(seat: Seat): Promise<void> {
  try {
    await seat.query(`create database ${databaseName} template template0`);
  } catch (error) {
    const createdByAnother = hasCode(error, "42P04", "23505");
    if (!createdByAnother) throw error;
  }
}

/** Whether the server stopped, crashed or was not ready. The driver gives a dropped connection no code. */
function isInterruption(error: unknown): boolean {
  if (hasCode(error, "57P01", "57P02", "57P03", "ECONNRESET", "EPIPE", "EAGAIN")) return true;
  return error instanceof Error && /^Connection terminated unexpectedly|is not queryable$/.test(error.message);
}
