// npm run bench [-- --only name,name] [--repeat 3] [--scale 0.1]
// Times whole processes against a baseline in the same run, on an embedded server with durability on.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { joinEmbeddedServer, removeEmbeddedServer } from "../dist/database/embedded/embedded-server.js";
import { Bench } from "./bench.js";
import { scenarios } from "./scenarios/index.js";

const { values: flags } = parseArgs({
  options: {
    only: { type: "string" },
    repeat: { type: "string", default: "3" },
    scale: { type: "string", default: "1" },
  },
});
const chosen = flags.only?.split(",") ?? Object.keys(scenarios);
const unknown = chosen.find((name) => !(name in scenarios));
if (unknown) throw new Error(`There is no scenario "${unknown}". There are: ${Object.keys(scenarios).join(", ")}.`);

const folder = mkdtempSync(join(tmpdir(), "rowgate-bench-"));
const home = join(folder, "home");
const server = await joinEmbeddedServer(home, () => {});
try {
  const bench = new Bench({ url: server.url, folder, repeat: Number(flags.repeat), scale: Number(flags.scale) });
  const version = await bench.sql("show server_version");
  const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${machine}; Node ${process.version}; PostgreSQL ${version}; medians of ${flags.repeat}\n`);
  console.log("| Work | Time | Baseline | Result | Target | Peak memory | |\n|---|---|---|---|---|---|---|");
  for (const name of chosen) await scenarios[name](bench);
  process.exitCode = bench.missed ? 1 : 0;
} finally {
  await server.leave();
  await removeEmbeddedServer(home);
  rmSync(folder, { recursive: true, force: true });
}
