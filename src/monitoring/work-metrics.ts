import type { Session } from "../database/session.js";
import { rowStatuses } from "../dispatch/outcome.js";
import { activeStatuses } from "../runs/statuses.js";
import type { Metric } from "./prometheus-text.js";

const outcomes = [...rowStatuses, "Pending"];

/** Shown as 0 while no run has them, so that an alert on one has a series to watch. */
const watchedStatuses = [...activeStatuses, "Complete", "Error", "Paused"];

const runsSql = `
  select status, count(*) as runs, ${outcomes.map((outcome) => `sum(${outcome}) as "${outcome}"`).join(", ")}
  from rowgate.import_file group by status`;

const waitingSql = `
  select 'call' as kind, count(*) as depth, coalesce(extract(epoch from now() - min(created_date)), 0) as age
  from rowgate.queue where status = 'Queued'
  union all
  select 'run', count(*), coalesce(extract(epoch from now() - min(updated_date)), 0)
  from rowgate.import_file where status = 'Queued'`;

/** What the database holds, so every server on it gives the same figures. They can fall, as on a Retry: hence gauges. */
export async function workMetrics(session: Session): Promise<Metric[]> {
  const runs = await session.query<{ status: string; runs: string; [outcome: string]: string }>(runsSql);
  const waiting = await session.query<{ kind: string; depth: string; age: string }>(waitingSql);
  return [
    {
      name: "rowgate_runs",
      type: "gauge",
      help: "Runs, by status.",
      samples: [...new Set([...watchedStatuses, ...runs.map(({ status }) => status)])].map((status) => ({
        labels: { status },
        value: runs.find((each) => each.status === status)?.runs ?? 0,
      })),
    },
    {
      name: "rowgate_rows",
      type: "gauge",
      help: "The rows of all runs, by outcome.",
      samples: outcomes.map((outcome) => ({
        labels: { outcome },
        value: runs.reduce((total, each) => total + Number(each[outcome]), 0),
      })),
    },
    {
      name: "rowgate_queue_depth",
      type: "gauge",
      help: "Calls and runs that wait for a worker.",
      samples: waiting.map(({ kind, depth }) => ({ labels: { kind }, value: depth })),
    },
    {
      name: "rowgate_queue_oldest_age_seconds",
      type: "gauge",
      help: "How long the oldest of them has waited.",
      samples: waiting.map(({ kind, age }) => ({ labels: { kind }, value: age })),
    },
  ];
}
