import { RunningEngine } from "../library/running-engine.js";
import { type GlobalFlags, loadConfig } from "./load-config.js";
import { say } from "./terminal.js";

const stopSignals = ["SIGINT", "SIGTERM"] as const;

/** Lends a command the engine, and a signal that fires on Ctrl-C. A second Ctrl-C ends the process at once. */
export async function withEngine(
  flags: GlobalFlags,
  work: (engine: RunningEngine, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const stopping = new AbortController();
  const stop = (): void => {
    for (const name of stopSignals) process.off(name, stop);
    say("Stopping…");
    stopping.abort();
  };
  for (const name of stopSignals) process.on(name, stop);
  try {
    const engine = await RunningEngine.open(await loadConfig(flags));
    await work(engine, stopping.signal).finally(() => engine.close());
  } finally {
    for (const name of stopSignals) process.off(name, stop);
  }
}
