import { secondsInDay } from "../../values/dates/calendar.js";
import type { TimeZone } from "../../values/dates/time-zone.js";

/** When the zone's clocks show `time`, in seconds since midnight: once, twice as they go back, or never. */
export function instantsShowing(zone: TimeZone, day: number, time: number): number[] {
  const local = day * secondsInDay + time;
  const before = zone.offsetAt(local - secondsInDay);
  const after = zone.offsetAt(local + secondsInDay);
  return (before === after ? [before] : [before, after])
    .filter((offset) => zone.offsetAt(local - offset) === offset)
    .map((offset) => local - offset);
}

/** When the zone's clocks first reach `time`. They reach a skipped time at the moment that they jump past it. */
export function instantReaching(zone: TimeZone, day: number, time: number): number {
  const [first] = instantsShowing(zone, day, time);
  if (first !== undefined) return first;

  const local = day * secondsInDay + time;
  let [short, past] = [local - secondsInDay, local + secondsInDay];
  while (past - short > 1) {
    const middle = Math.floor((short + past) / 2);
    if (middle + zone.offsetAt(middle) < local) short = middle;
    else past = middle;
  }
  return past;
}
