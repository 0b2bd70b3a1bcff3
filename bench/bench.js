import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const mostMegabytes = 300;
const secret = randomBytes(32).toString("hex");

/** What a scenario works with: a database, a folder, timed processes, and a table of results. */
export class Bench {
  missed = false;

  constructor({ url, folder, repeat, scale }) {
    Object.assign(this, { url, folder, repeat, scale });
  }

  /** A number of rows at this run's scale, and as it is written in the table. */
  rows(atFullScale) {
    const count = Math.round(atFullScale * this.scale);
    return [count, count.toLocaleString("en")];
  }

  path(name) {
    return join(this.folder, name);
  }

  /** Starts a process. `done` gives its output and wall time, or fails unless it exits with one of `codes`. */
  start(command, args, { codes = [0], env = {} } = {}) {
    const startedAt = performance.now();
    const child = spawn(command, args, { cwd: this.folder, env: { ...process.env, DATABASE_URL: this.url, ...env } });
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"]) {
      child[stream].on("data", (piece) => {
        output[stream] += piece;
      });
    }
    const done = new Promise((resolve, reject) => {
      child.on("error", (error) => reject(new Error(`The benchmark needs ${command} on the PATH: ${error.message}`)));
      child.on("close", (code) => {
        if (codes.includes(code)) resolve({ ...output, seconds: (performance.now() - startedAt) / 1000 });
        else reject(new Error(`${command} exited with ${code}:\n${output.stdout}${output.stderr}`));
      });
    });
    return { child, output, done };
  }

  psql(...statements) {
    return this.start("psql", [this.url, "-XAtq", "-v", "ON_ERROR_STOP=1", ...statements.flatMap((sql) => ["-c", sql])])
      .done;
  }

  async sql(...statements) {
    return (await this.psql(...statements)).stdout.trim();
  }

  /** Starts the built command line. `done` also gives its peak memory. */
  startRowgate(args, env = {}) {
    const memoryFile = this.path("peak-memory");
    const started = this.start(
      process.execPath,
      ["--require", here("record-memory.cjs"), here("../bin/rowgate.js"), ...args],
      {
        codes: [0, 3],
        env: { PEAK_MEMORY_FILE: memoryFile, ROWGATE_SECRET: secret, ...env },
      },
    );
    const done = started.done.then((result) => ({
      ...result,
      megabytes: Number(readFileSync(memoryFile, "utf8")) / 1e6,
    }));
    return { ...started, done };
  }

  /** Runs the command line, and fails unless its report has the `expected` counts. */
  async rowgate(args, expected = {}) {
    const result = await this.startRowgate(args).done;
    for (const [name, count] of Object.entries(expected)) {
      if (JSON.parse(result.stdout)[name] !== count) throw new Error(`Expected ${count} ${name}: ${result.stdout}`);
    }
    return result;
  }

  /** Gives `work` a fresh `rowgate serve`, and adds that process's peak memory to its result. */
  async withServer(work, flags = []) {
    const token = randomBytes(32).toString("hex");
    const { child, output, done } = this.startRowgate(["serve", "--port", "0", ...flags], { ROWGATE_TOKEN: token });
    let result;
    try {
      await Promise.race([once(child.stdout, "data"), done]);
      result = await work(/http:\S+/.exec(output.stdout)[0], `Bearer ${token}`, output.stdout);
    } finally {
      child.kill("SIGTERM");
    }
    return { ...result, megabytes: (await done).megabytes };
  }

  /** Empties the database of earlier runs and flushes it, so that no measurement pays for the one before. */
  async reset(...statements) {
    await this.rowgate(["call", "ImportFile/Search"]);
    await this.sql(
      "set client_min_messages = warning; drop schema public cascade; create schema public",
      "truncate rowgate.import_file, rowgate.attachment, rowgate.object_subscription, rowgate.message cascade",
      "truncate rowgate.package, rowgate.package_migration, rowgate.configuration_entry",
      ...statements,
      "checkpoint",
    );
  }

  /** Takes turns between the measurements, so that a slow minute hits all of them, and gives the median of each. */
  async medians(measurements, repeat = this.repeat) {
    const results = Object.fromEntries(Object.keys(measurements).map((name) => [name, []]));
    for (let round = 0; round < repeat; round++) {
      for (const [name, measure] of Object.entries(measurements)) results[name].push(await measure());
    }
    const median = (runs) => ({
      ...runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1],
      megabytes: Math.max(...runs.map((run) => run.megabytes ?? 0)),
    });
    return Object.fromEntries(Object.entries(results).map(([name, runs]) => [name, median(runs)]));
  }

  /** Prints a row whose target is a most ratio to a baseline. */
  compare(work, ours, baselineName, baseline, mostRatio) {
    const ratio = ours.seconds / baseline.seconds;
    const against = `${baselineName}: ${baseline.seconds.toFixed(2)} s`;
    this.report(work, ours, against, `${ratio.toFixed(2)} ×`, `at most ${mostRatio} ×`, ratio <= mostRatio);
  }

  report(work, { seconds, megabytes }, baseline, result, target, isMet) {
    const met = isMet && !(megabytes >= mostMegabytes);
    this.missed ||= !met;
    const memory = megabytes ? `${Math.round(megabytes)} MB` : "";
    console.log(
      `| ${[work, `${seconds.toFixed(2)} s`, baseline, result, target, memory, met ? "met" : "MISSED"].join(" | ")} |`,
    );
  }
}
