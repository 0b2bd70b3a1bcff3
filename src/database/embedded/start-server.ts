import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { open, readFile, stat } from "node:fs/promises";
import { type Binaries, programPath, runnableBinaries } from "./binaries.js";
import { prepareDataFolder } from "./data-folder.js";
import { type Notify, Patience } from "./patience.js";
import { clearAfterKill, clusterName, findPostmaster, stopPostmaster } from "./postmaster.js";
import { type Account, plainEnvironment } from "./run-program.js";
import { serverAccount } from "./server-account.js";
import { lastLines, serverFailure, unlessMissing, useOwnDatabase } from "./server-failure.js";
import { prepareServerFolders } from "./server-folders.js";
import type { ServerLayout } from "./server-layout.js";

/** A longer log is emptied at the next start. */
const longestLogBytes = 1_000_000;
/** A server that is killed on its way up this many times is most likely out of memory. */
const mostLaunches = 3;
/** What PostgreSQL says when it loses a race with a killed command's server, or with a killed server's processes. */
const passingRefusal = /pre-existing shared memory block|lock file ".*" (already exists|is empty)/;

/**
 * Creates and starts the server unless its process exists. Needs the home's lock.
 * It may return with the server still on its way up or down, so the caller connects and, failing that, calls again.
 */
export async function startServer(server: ServerLayout, notify: Notify, launchesLeft = mostLaunches): Promise<void> {
  await stopIfSocketDeleted(server, notify);
  if (await findPostmaster(server)) return;
  const account = await serverAccount(server.serverFolder);
  await prepareServerFolders(server, account);
  const binaries = await runnableBinaries(server, account, notify);
  await prepareDataFolder(server, binaries, account, notify);
  if (await findPostmaster(server)) return;
  await clearAfterKill(server);

  const launch = await launchDetached(server, binaries, account);
  const patience = new Patience("the embedded database to start", server.logFile, notify);
  while (!launch.ending) {
    if ((await findPostmaster(server))?.ready) return;
    await patience.pause();
  }
  if (launch.ending === "SIGKILL" && launchesLeft > 1) return startServer(server, notify, launchesLeft - 1);
  const log = (await readFile(server.logFile)).subarray(launch.logOffset).toString();
  if (passingRefusal.test(log)) return;
  throw serverFailure(
    `The embedded database in ${server.dataFolder} did not start (${launch.ending}):\n${lastLines(log)}`,
    `Put that right and try again (the whole log is ${server.logFile}), or ${useOwnDatabase}.`,
  );
}

/** Cleaners of /tmp do this, and a running server never makes its socket again. */
async function stopIfSocketDeleted(server: ServerLayout, notify: Notify): Promise<void> {
  if (!server.socket || !(await findPostmaster(server))?.ready || existsSync(server.socket.file)) return;
  // Asked again, because a server that began to stop just now deletes its own socket.
  const postmaster = await findPostmaster(server);
  if (!postmaster?.ready) return;
  notify(`The embedded database has lost its socket ${server.socket.file}, so it is being restarted.`);
  await stopPostmaster(server, postmaster.pid);
}

interface Launch {
  /** Where this launch's part of the log begins. */
  logOffset: number;
  /** How the server ended, once it has. */
  ending?: string;
}

/** In its own session and holding none of our pipes, so that it outlives this command and never holds up a reader. */
async function launchDetached(server: ServerLayout, binaries: Binaries, account: Account | undefined): Promise<Launch> {
  const [program, parameters] = await launchCommand(server, binaries);
  const logBytes = (await unlessMissing(stat(server.logFile)))?.size ?? 0;
  const log = await open(server.logFile, logBytes > longestLogBytes ? "w" : "a", 0o600);
  const launch: Launch = { logOffset: logBytes > longestLogBytes ? 0 : logBytes };
  try {
    const child = spawn(program, parameters, {
      ...account,
      cwd: server.serverFolder,
      env: plainEnvironment(),
      detached: true,
      stdio: ["ignore", log.fd, log.fd],
      windowsHide: true,
    });
    child.on("error", (error) => {
      launch.ending = error.message;
    });
    child.on("exit", (code, signal) => {
      const pgCtlHandedOver = !server.socket && code === 0;
      if (!pgCtlHandedOver) launch.ending = signal ?? `exit code ${code}`;
    });
    child.unref();
  } finally {
    await log.close();
  }
  return launch;
}

/** Where to listen goes on the command line, where no settings file can widen it. */
async function launchCommand(server: ServerLayout, binaries: Binaries): Promise<[string, string[]]> {
  if (!server.socket) {
    // pg_ctl gives up an administrator's rights, with which postgres refuses to run.
    const listening = `-h ${server.host} -p ${server.port}`;
    return [programPath(binaries, "pg_ctl"), ["start", "-D", server.dataFolder, "-t", "600", "-o", listening]];
  }
  const settings = [
    `cluster_name=${await clusterName(server)}`,
    "listen_addresses=",
    `port=${server.port}`,
    `unix_socket_directories=${server.socket.folder}`,
    "unix_socket_permissions=0700",
  ];
  return [programPath(binaries, "postgres"), ["-D", server.dataFolder, ...settings.flatMap((each) => ["-c", each])]];
}
