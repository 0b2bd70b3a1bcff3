// Installs the dependencies if they are missing or outdated, then compiles src/ into dist/ and bundles the console.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(join(root, path), "utf8"));

function run(command, args, options = {}) {
  // Standard output stays free for `npm pack`, which prints its result there.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { dependencies, devDependencies } = readJson("package.json");
  const locked = existsSync(join(root, "package-lock.json")) ? readJson("package-lock.json").packages : {};
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const manifest = `node_modules/${name}/package.json`;
    const wanted = locked[`node_modules/${name}`]?.version;
    return existsSync(join(root, manifest)) && (wanted === undefined || readJson(manifest).version === wanted);
  });
}

/** Emptying dist/ instead would break commands that are running from it. */
function removeOutputOfDeletedSources() {
  for (const path of readdirSync(join(root, "dist"), { recursive: true })) {
    if (path.startsWith("console")) continue;
    const source = path.replace(/\.(d\.ts|js)$/, ".ts");
    if (source !== path && !existsSync(join(root, "src", source))) rmSync(join(root, "dist", path));
  }
}

if (!isInstalled()) {
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--global=false"];
  run("npm", ["ci", ...flags], { shell: process.platform === "win32" });
}
run(process.execPath, [join(root, "node_modules/typescript/bin/tsc")]);
removeOutputOfDeletedSources();
run(process.execPath, [join(root, "node_modules/vite/bin/vite.js"), "build", "--config", "vite.console.config.js"]);
