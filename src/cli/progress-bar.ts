import type { Progress } from "../dispatch/call-context.js";
import { formatNumber, plainText } from "./terminal.js";

const labels = { storing: "Storing", reading: "Reading", running: "Running" } as const;
const barWidth = 24;
const redrawMilliseconds = 100;
const logMilliseconds = 10_000;

/** A bar that redraws itself on a terminal. Anywhere else, a line now and then. */
export class ProgressBar {
  readonly #title: string;
  #phase: { name: Progress["phase"]; startedAt: number; doneAtStart: number } | undefined;
  #shownAt = Date.now();

  constructor(title: string) {
    this.#title = plainText(title);
  }

  readonly update = ({ phase, done, total }: Progress): void => {
    const now = Date.now();
    if (phase !== this.#phase?.name) this.#phase = { name: phase, startedAt: now, doneAtStart: done };
    const { isTTY, columns } = process.stderr;
    if (now - this.#shownAt < (isTTY ? redrawMilliseconds : logMilliseconds)) return;
    this.#shownAt = now;
    const share = total ? Math.min(1, done / total) : 0;
    const rate = ((done - this.#phase.doneAtStart) * 1000) / (now - this.#phase.startedAt);
    const parts = [
      labels[phase],
      ...(isTTY ? ["█".repeat(Math.round(share * barWidth)).padEnd(barWidth, "░")] : []),
      `${Math.floor(share * 100)}%`,
      phase === "running"
        ? `${formatNumber(done)} of ${formatNumber(total ?? 0)} rows`
        : `${(done / 1e6).toFixed(1)} MB`,
      ...(phase === "running" && rate > 0
        ? [`${formatNumber(Math.round(rate))}/s`, `${Math.ceil(((total ?? 0) - done) / rate)} s left`]
        : []),
      this.#title,
    ];
    process.stderr.write(isTTY ? `\r${parts.join("  ").slice(0, (columns || 80) - 1)}\x1b[K` : `${parts.join("  ")}\n`);
  };

  readonly clear = (): void => {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  };
}

/** Shows a bar for as long as `work` runs, and says how long that was. */
export async function withProgressBar<T>(
  title: string,
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<{ result: T; seconds: number }> {
  const bar = new ProgressBar(title);
  const startedAt = performance.now();
  const result = await work(bar.update).finally(bar.clear);
  return { result, seconds: (performance.now() - startedAt) / 1000 };
}
