import { RunningEngine } from "../library/running-engine.js";
import { type GlobalFlags, loadConfig } from "./load-config.js";
import { onStopSignal } from "./on-stop-signal.js";
import { say } from "./terminal.js";

/** Lends a command the engine, and a signal that fires on Ctrl-C. A second Ctrl-C ends the process at once. */
export async function withEngine(
  flags: GlobalFlags,
  work: (engine: RunningEngine, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const stopping = new AbortController();
  const stopListening = onStopSignal(() => {
    say("Stopping…");
    stopping.abort();
  });
  try {
    const engine = await RunningEngine.open(await loadConfig(flags));
    await work(engine, stopping.signal).finally(() => engine.close());
  } finally {
    stopListening();
  }
}
