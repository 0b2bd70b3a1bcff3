import type { TimeRule } from "./timetable.js";
import { instantReaching } from "./wall-clock.js";

/** Once at each of `times`, in seconds since midnight. */
export function atTimes(times: readonly number[]): TimeRule {
  const inOrder = times.toSorted((a, b) => a - b);
  return (zone, day, after) =>
    inOrder.map((time) => instantReaching(zone, day, time)).find((instant) => instant > after);
}

/**
 * Every `step` seconds from `opens` up to and including `closes`, which is on the next day if it is the earlier time.
 * Steps are elapsed time, so they stay even when the clocks change.
 */
export function repeatingBetween(step: number, opens: number, closes: number): TimeRule {
  return (zone, day, after) => {
    const first = instantReaching(zone, day, opens);
    if (first > after) return first;
    const next = first + (Math.floor((after - first) / step) + 1) * step;
    return next <= instantReaching(zone, closes < opens ? day + 1 : day, closes) ? next : undefined;
  };
}
