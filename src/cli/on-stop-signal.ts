const stopSignals = ["SIGINT", "SIGTERM"] as const;

/** Calls `stop` for the first signal only, so that a second ends the process at once. The result stops listening. */
export function onStopSignal(stop: (signal: string) => void): () => void {
  const stopListening = (): void => {
    for (const name of stopSignals) process.off(name, listener);
  };
  const listener = (signal: string): void => {
    stopListening();
    stop(signal);
  };
  for (const name of stopSignals) process.on(name, listener);
  return stopListening;
}
