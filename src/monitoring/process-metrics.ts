import type { Metric } from "./prometheus-text.js";

/** Under the names that Prometheus's own clients use, so that stock dashboards find them. */
export function processMetrics(): Metric[] {
  const { rss, heapUsed } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  const single = (name: string, type: Metric["type"], help: string, value: number): Metric => ({
    name,
    type,
    help,
    samples: [{ value }],
  });
  return [
    single("process_resident_memory_bytes", "gauge", "Resident memory.", rss),
    single("nodejs_heap_size_used_bytes", "gauge", "JavaScript heap in use.", heapUsed),
    single("process_cpu_seconds_total", "counter", "User and system time.", (user + system) / 1e6),
    single("process_start_time_seconds", "gauge", "When the process began.", Math.round(performance.timeOrigin / 1000)),
  ];
}
