const tones: Readonly<Record<string, readonly string[]>> = {
  good: ["Complete", "Validated", "Created"],
  busy: ["Queued", "Awaiting Validation", "Awaiting Import", "Pending", "Ending", "Running", "Updated", "Applied"],
  warn: ["Paused", "Skipped", "Deleted"],
  bad: ["Error", "Validation Error", "Validation Failed", "Failed"],
};

export function Badge({ status }: { status: string }) {
  const tone = Object.keys(tones).find((name) => tones[name]?.includes(status));
  return <span class={`badge ${tone ?? ""}`}>{status}</span>;
}
