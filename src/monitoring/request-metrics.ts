import type { Metric } from "./prometheus-text.js";

/** In seconds. The long ones are for uploads and for runs that a caller waits for. */
const bucketBounds = [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300, Number.POSITIVE_INFINITY];

interface Series {
  readonly labels: { readonly route: string; readonly status: string };
  readonly buckets: { readonly bound: number; count: number }[];
  count: number;
  seconds: number;
}

/** Counts and times the requests of one process. */
export class RequestMetrics {
  readonly #series = new Map<string, Series>();

  /** `route` must come from a fixed list. `status` is absent when the reply did not get through. */
  record(route: string, status: number | undefined, seconds: number): void {
    const labels = { route, status: status === undefined ? "aborted" : `${Math.floor(status / 100)}xx` };
    const key = `${labels.route} ${labels.status}`;
    const series = this.#series.get(key) ?? {
      labels,
      buckets: bucketBounds.map((bound) => ({ bound, count: 0 })),
      count: 0,
      seconds: 0,
    };
    this.#series.set(key, series);
    series.count++;
    series.seconds += seconds;
    for (const bucket of series.buckets) if (seconds <= bucket.bound) bucket.count++;
  }

  metrics(): Metric[] {
    const all = [...this.#series.values()];
    return [
      {
        name: "rowgate_http_requests_total",
        type: "counter",
        help: "Requests that this process has answered.",
        samples: all.map(({ labels, count }) => ({ labels, value: count })),
      },
      {
        name: "rowgate_http_request_duration_seconds",
        type: "histogram",
        help: "From a request's headers to the last byte of its reply.",
        samples: all.flatMap(({ labels, buckets, count, seconds }) => [
          ...buckets.map(({ bound, count: value }) => ({
            suffix: "_bucket",
            labels: { ...labels, le: Number.isFinite(bound) ? String(bound) : "+Inf" },
            value,
          })),
          { suffix: "_sum", labels, value: seconds },
          { suffix: "_count", labels, value: count },
        ]),
      },
    ];
  }
}
