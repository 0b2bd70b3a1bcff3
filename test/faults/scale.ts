import { createHash } from "node:crypto";
import { test } from "vitest";

const setting = (name: string, quick: number) => Number(process.env[`ROWGATE_SOAK_${name}`] ?? quick);

/** Small and fixed under `npm test`. `npm run soak` sets them. */
export const scale = {
  seed: setting("SEED", 1),
  rounds: setting("ROUNDS", 1),
  rows: setting("ROWS", 1500),
  faults: setting("FAULTS", 2),
};

/** A run has enough chunks to go on between one fault and the next. */
export const chunkRows = Math.ceil(scale.rows / (15 * Math.max(2, scale.faults)));

/** How long any outcome may take. Only a hang should reach it. */
export const patience = 60_000 + scale.rows * 2;

/** Gives numbers from 0 up to 1. */
export type Random = () => number;

function seeded(text: string): Random {
  let drawn = 0;
  return () => createHash("sha256").update(`${text} ${drawn++}`).digest().readUInt32BE() / 2 ** 32;
}

/** One test for each round. Its numbers depend on the seed, its name and the round, and not on what else runs. */
export function scenario(name: string, body: (random: Random) => Promise<void>) {
  for (let round = 1; round <= scale.rounds; round++) {
    const title = `${name} (seed ${scale.seed}, round ${round})`;
    test(title, { timeout: patience * (scale.faults + 2) }, () => body(seeded(title)));
  }
}
