// Runs the fault tests at length: npm run soak -- [--seed N] [--rounds N] [--rows N] [--faults N] [file, such as kills]
import { spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

// At the most rows, a chunk is as large as the engine allows.
const settings = {
  seed: { usual: randomInt(1e9), least: 0, most: 1e9 },
  rounds: { usual: 5, least: 1, most: 1000 },
  rows: { usual: 200_000, least: 1000, most: 1_500_000 },
  faults: { usual: 6, least: 1, most: 30 },
};

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  const options = Object.fromEntries(Object.keys(settings).map((name) => [name, { type: "string" }]));
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    refuse(error.message);
  }
}

const { values, positionals } = readArguments();
const env = { ...process.env };
const flags = Object.entries(settings).map(([name, { usual, least, most }]) => {
  const value = Number(values[name] ?? usual);
  if (!Number.isInteger(value) || value < least || value > most)
    refuse(`--${name} must be a whole number from ${least} to ${most}.`);
  env[`ROWGATE_SOAK_${name.toUpperCase()}`] = String(value);
  return `--${name} ${value}`;
});

const again = `To repeat this soak: npm run soak -- ${[...flags, ...positionals].join(" ")}`;
console.log(again);
const files = (positionals.length > 0 ? positionals : [""]).map((name) => `test/faults/${name}`);
const { status } = spawnSync(
  process.execPath,
  ["node_modules/vitest/vitest.mjs", "run", "--reporter=verbose", ...files],
  {
    cwd: fileURLToPath(new URL("../..", import.meta.url)),
    env,
    stdio: "inherit",
  },
);
console.log(again);
process.exit(status ?? 1);
