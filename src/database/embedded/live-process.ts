import { readdir, readFile } from "node:fs/promises";
import { runProgram } from "./run-program.js";
import { hasCode } from "./server-failure.js";
import { onWindows } from "./server-layout.js";

interface LiveProcess {
  /** Opaque. Tells this process from a later one that is given the same pid. */
  birth: string;
  /** On Windows, only the program's name. */
  commandLine: string;
}

/** Undefined for a process that has ended, including a zombie, which still answers a signal. */
export async function liveProcess(pid: number): Promise<LiveProcess | undefined> {
  if (!Number.isInteger(pid) || pid <= 0) return undefined;
  if (process.platform === "linux") return readFromProc(pid);
  return onWindows ? askTasklist(pid) : askPs(pid);
}

/** Finds nothing outside Linux. */
export async function processesTitled(prefix: string): Promise<number[]> {
  if (process.platform !== "linux") return [];
  const titled: number[] = [];
  for (const pid of (await readdir("/proc")).map(Number)) {
    if ((await liveProcess(pid))?.commandLine.startsWith(prefix)) titled.push(pid);
  }
  return titled;
}

/** A process that has just ended needs no signal. */
export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (!hasCode(error, "ESRCH")) throw error;
  }
}

/** Counted from the state, which follows the program's name. */
const startTimeField = 19;

async function readFromProc(pid: number): Promise<LiveProcess | undefined> {
  try {
    const [status, commandLine] = await Promise.all([
      readFile(`/proc/${pid}/stat`, "utf8"),
      readFile(`/proc/${pid}/cmdline`, "utf8"),
    ]);
    const fields = status.slice(status.lastIndexOf(")") + 2).split(" ");
    if (fields[0] === "Z" || fields[0] === "X") return undefined;
    return { birth: fields[startTimeField] ?? "", commandLine: commandLine.replaceAll("\0", " ") };
  } catch (error) {
    if (hasCode(error, "ENOENT", "ESRCH", "EACCES", "EPERM")) return undefined;
    throw error;
  }
}

async function askPs(pid: number): Promise<LiveProcess | undefined> {
  const { output } = await runProgram("/bin/ps", ["-ww", "-o", "stat=,lstart=,command=", "-p", String(pid)]);
  const [, state, birth, commandLine] = /^\s*(\S+)\s+(.+? \d{4})\s+(.*)/.exec(output) ?? [];
  return birth && commandLine && !state?.startsWith("Z") ? { birth, commandLine } : undefined;
}

async function askTasklist(pid: number): Promise<LiveProcess | undefined> {
  const { output } = await runProgram("tasklist", ["/FI", `PID eq ${pid}`, "/FO", "CSV", "/NH"]);
  const program = /^"([^"]+)"/m.exec(output)?.[1];
  return program ? { birth: program, commandLine: program } : undefined;
}
