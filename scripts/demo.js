// `npm start`: imports the sample files into an embedded server of its own, which is made afresh each time.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import pg from "pg";
import { joinEmbeddedServer, removeEmbeddedServer } from "../dist/database/embedded/embedded-server.js";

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

await removeEmbeddedServer(home);
const server = await joinEmbeddedServer(home, console.error);
try {
  await createTables(server.url);
  show("An XML file into an existing table", ["import", "organization.xml", "--key", "name"]);
  show("A CSV file, with each organization given by its name", ["import", "contact.csv", "--key", "email"]);
  show(
    "A European file with changes and three bad rows",
    ["import", "contact-changes.csv", "--class", "Contact", "--key", "email"],
    3,
  );
  show("Every row is accounted for", [
    "call",
    "ImportFileQueue/Search?ImportFileID=3&SqlColumns=Line,Status,ObjectID,Before",
    "--output",
    "table",
  ]);
  show("The table now", ["call", "Contact/Search", "--output", "table"]);
  console.log("\nTo go on with this database: ROWGATE_HOME=.rowgate/demo npx rowgate call 'Contact/Search?State=MA'");
} finally {
  await server.leave();
}
