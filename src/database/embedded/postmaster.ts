import { readFile, rm, stat } from "node:fs/promises";
import path from "node:path";
import { installedBinaries, programPath } from "./binaries.js";
import { liveProcess, processesTitled, signalProcess } from "./live-process.js";
import { Patience } from "./patience.js";
import { runProgram } from "./run-program.js";
import { unlessMissing } from "./server-failure.js";
import { onWindows, type ServerLayout, shortHash } from "./server-layout.js";

/** The server's main process, as its pid file tells it. */
interface Postmaster {
  pid: number;
  /** Neither starting nor stopping. */
  ready: boolean;
}

const statusLine = 7;

function pidFile({ dataFolder }: ServerLayout): string {
  return path.join(dataFolder, "postmaster.pid");
}

/** May be stale: see `findPostmaster`. */
export async function readPidFile(server: ServerLayout): Promise<Postmaster | undefined> {
  const lines = (await unlessMissing(readFile(pidFile(server), "utf8")))?.split("\n");
  return lines && { pid: Number(lines[0]), ready: lines[statusLine]?.trim() === "ready" };
}

/** Shows in the title of each of the server's processes. It follows a data folder that is moved, but not a copy. */
export async function clusterName({ dataFolder }: ServerLayout): Promise<string> {
  const folder = await unlessMissing(stat(dataFolder, { bigint: true }));
  return `rowgate-${shortHash(folder ? `${folder.dev}:${folder.ino}` : dataFolder)}`;
}

/** Undefined unless the pid file names a live process that is this very server. */
export async function findPostmaster(server: ServerLayout): Promise<Postmaster | undefined> {
  const postmaster = await readPidFile(server);
  return postmaster && (await isPostmaster(server, postmaster.pid)) ? postmaster : undefined;
}

async function isPostmaster(server: ServerLayout, pid: number): Promise<boolean> {
  const commandLine = (await liveProcess(pid))?.commandLine;
  if (!commandLine) return false;
  if (onWindows) return commandLine === "postgres.exe";
  const startedByHand = `${commandLine} `.includes(`postgres -D ${server.dataFolder} `);
  return startedByHand || commandLine.includes(`cluster_name=${await clusterName(server)}`);
}

/** Rolls back open transactions, writes a checkpoint, and resolves once the process has ended. */
export async function stopPostmaster(server: ServerLayout, pid: number): Promise<void> {
  if (onWindows) await runProgram(programPath(await installedBinaries(), "pg_ctl"), ["kill", "INT", String(pid)]);
  else signalProcess(pid, "SIGINT");
  const patience = new Patience("the embedded database to stop", server.logFile);
  while (await isPostmaster(server, pid)) await patience.pause();
}

/**
 * Clears what a killed server leaves. Needs the home's lock, and no live postmaster.
 * PostgreSQL takes a zombie or a reused pid for a running server, so its lock files are deleted for it. It still
 * refuses to start while any old process holds its shared memory, as one in a long query does until told to quit.
 */
export async function clearAfterKill(server: ServerLayout): Promise<void> {
  if (await readPidFile(server)) {
    for (const pid of await processesTitled(`postgres: ${await clusterName(server)}:`)) signalProcess(pid, "SIGQUIT");
    await rm(pidFile(server), { force: true });
  }
  if (server.socket) await rm(`${server.socket.file}.lock`, { force: true });
}
