import { type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, readFile, realpath, rm } from "node:fs/promises";
import path from "node:path";
import { createInterface } from "node:readline";
import pg from "pg";
import { onTestFinished, vi } from "vitest";
import {
  describeEmbeddedServer,
  joinEmbeddedServer,
  removeEmbeddedServer,
} from "../../../src/database/embedded/embedded-server.js";

export const repository = path.resolve(import.meta.dirname, "../../..");
export const builtModule = "dist/database/embedded/embedded-server.js";
export const asRoot = process.geteuid?.() === 0;
export const timeout = 60_000;

/** Deleted after the test. In /tmp, which every account can reach and which leaves room for a socket's name. */
export async function temporaryFolder(mode = 0o755): Promise<string> {
  const folder = await realpath(await mkdtemp("/tmp/rowgate-test-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  await chmod(folder, mode);
  return folder;
}

/** A home that does not exist yet, and whose server is removed after the test. */
export async function newHome(name = ".rowgate", parentMode = 0o755): Promise<string> {
  const home = path.join(await temporaryFolder(parentMode), name);
  onTestFinished(() => removeEmbeddedServer(home));
  return home;
}

/** Joins from the test's own process, and leaves after the test at the latest. */
export async function join(home: string) {
  const notices: string[] = [];
  const membership = await joinEmbeddedServer(home, (notice) => notices.push(notice));
  onTestFinished(membership.leave);
  return { ...membership, notices };
}

interface CommandOptions extends Pick<SpawnOptions, "env" | "uid" | "gid"> {
  /** A folder that holds `dist` and `node_modules`. */
  install?: string;
  umask?: string;
}

/** Joins from another process, which leads its own process group as a shell's job does. */
export function startCommand(home: string, { install = repository, umask = "", ...options }: CommandOptions = {}) {
  const parameters = [path.join(import.meta.dirname, "command.js"), path.join(install, builtModule), home, umask];
  const child = spawn(process.execPath, parameters, { ...options, cwd: "/", detached: true, stdio: "pipe" });
  // "close" also waits for the pipes, so it shows that the server holds none of them.
  const closed = once(child, "close").then(([code]) => code as number | null);
  const notices: string[] = [];
  let errors = "";
  child.stderr.on("data", (text) => {
    errors += text;
  });
  const url = new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      const event = JSON.parse(line);
      if (event.url) resolve(event.url);
      else notices.push(event.notice);
    });
    closed.then(() => reject(new Error(`The command ended without joining. ${errors}`)));
  });
  url.catch(() => undefined);
  const pid = Number(child.pid);
  const kill = (signal: NodeJS.Signals = "SIGKILL", target: "process" | "group" = "process") => {
    if (child.exitCode === null && child.signalCode === null) process.kill(target === "group" ? -pid : pid, signal);
    return closed;
  };
  onTestFinished(async () => void (await kill("SIGKILL", "group")));
  const leave = () => {
    child.stdin.end();
    return closed;
  };
  return { pid, url, notices, kill, leave };
}

/** The first row of the last statement. */
export async function query(url: string, sql: string): Promise<Record<string, unknown> | undefined> {
  const client = new pg.Client(url).on("error", () => undefined);
  await client.connect();
  try {
    return [await client.query(sql)].flat().at(-1)?.rows[0];
  } finally {
    await client.end();
  }
}

export async function isRunning(home: string): Promise<boolean | undefined> {
  return (await describeEmbeddedServer(home))?.running;
}

export async function dataFolder(home: string): Promise<string> {
  const server = await describeEmbeddedServer(home);
  if (!server) throw new Error(`${home} has no server.`);
  return server.dataFolder;
}

export async function serverPid(home: string): Promise<number> {
  return Number.parseInt(await readFile(path.join(await dataFolder(home), "postmaster.pid"), "utf8"), 10);
}

/** For changes in other processes that raise no event here. */
export function until<T>(condition: () => T | Promise<T>) {
  return vi.waitUntil(condition, { timeout: timeout / 2, interval: 10 });
}
