import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

/** Starts the built command line. It is killed when the test ends, if it has not left by then. */
export function startRowgate(args, { database = "", cwd = tmpdir(), env = {} } = {}) {
  const child = spawn(process.execPath, [join(projectRoot, "bin/rowgate.js"), ...args], {
    cwd,
    env: { ...process.env, ROWGATE_HOME: "", DATABASE_URL: database, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = [];
  const seen = { stdout: "", stderr: "" };
  child.stdout.on("data", (piece) => {
    output.push(piece);
    seen.stdout = Buffer.concat(output).toString();
  });
  child.stderr.on("data", (piece) => {
    seen.stderr += piece;
  });
  const done = new Promise((resolve) =>
    child.on("close", (code) => resolve({ code, ...seen, bytes: Buffer.concat(output) })),
  );
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await done;
  });
  return { child, seen, done };
}

export const rowgate = (args, options?) => startRowgate(args, options).done;

/** A folder with these files, removed when the test ends. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "rowgate-files-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
