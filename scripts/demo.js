// `npm start`: imports the sample files into an embedded server of its own, which is made afresh each time,
// and then serves the console on it.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { joinEmbeddedServer, removeEmbeddedServer } from "../dist/database/embedded/embedded-server.js";
import { createServer } from "../dist/http/create-server.js";
import { createLog } from "../dist/http/server-options.js";
import { RunningEngine } from "../dist/library/running-engine.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const samples = join(root, "templates/first-import");
const home = join(root, ".rowgate/demo");

function show(title, args, expectedCode = 0) {
  console.log(`\n# ${title}\n$ rowgate ${args.map((arg) => (/[?&]/.test(arg) ? `'${arg}'` : arg)).join(" ")}`);
  const env = { ...process.env, DATABASE_URL: "", ROWGATE_HOME: home };
  const { status } = spawnSync(process.execPath, [join(root, "bin/rowgate.js"), ...args], {
    cwd: samples,
    env,
    stdio: "inherit",
  });
  if (status !== expectedCode) throw new Error(`That command exited with ${status}.`);
}

async function createTables(url) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  await client.query(readFileSync(join(samples, "tables.sql"), "utf8")).finally(() => client.end());
}

/** Takes any free port when the usual one is in use. */
async function listen(engine, port = 4180) {
  const http = createServer(engine, { log: createLog().child({}, { level: "warn" }) });
  try {
    return { http, url: await http.listen("127.0.0.1", port) };
  } catch (error) {
    await http.close();
    if (error.cause?.code !== "EADDRINUSE") throw error;
    return listen(engine, 0);
  }
}

async function serveConsole(database) {
  const engine = await RunningEngine.open({ database });
  try {
    const { Secret } = await engine.call("Token/Create?Token=admin");
    const { http, url } = await listen(engine);
    console.log(
      `\n# The console is running. Sign in with this link, and stop it with Ctrl-C.\n${url}sign-in#token=${Secret}`,
    );
    await engine.work({ signal: stopping.signal }).finally(http.close);
  } finally {
    await engine.close();
  }
}

// npm passes on a Ctrl-C that the terminal has already sent, so a second signal must not cut the stopping short.
const stopping = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stopping.abort());

await removeEmbeddedServer(home);
const server = await joinEmbeddedServer(home, console.error);
try {
  await createTables(server.url);
  show("An XML file into an existing table", ["import", "company.xml", "--key", "name"]);
  show("A CSV file, with each company given by its name", ["import", "customer.csv", "--key", "email"]);
  show(
    "A European file with changes and three bad rows",
    ["import", "customer-changes.csv", "--class", "Customer", "--key", "email"],
    3,
  );
  show("Every row is accounted for", [
    "call",
    "ImportFileQueue/Search?ImportFileID=3&SqlColumns=Line,Status,ObjectID,Before",
    "--output",
    "table",
  ]);
  show("The table now", ["call", "Customer/Search", "--output", "table"]);
  show("A file that is only stored, to try in the console", [
    "call",
    "ImportFile/Create",
    "--file",
    "partner-list.csv",
  ]);
  await serveConsole(server.url);
  console.log("\nTo go on with this database: ROWGATE_HOME=.rowgate/demo npx rowgate serve");
} finally {
  await server.leave();
}
