import { secondsInDay } from "../../values/dates/calendar.js";
import type { TimeZone } from "../../values/dates/time-zone.js";
import type { TimeRule } from "./timetable.js";
import { instantReaching, instantsShowing } from "./wall-clock.js";

/** Each list is in rising order. */
interface CronClock {
  readonly hours: readonly number[];
  readonly minutes: readonly number[];
  readonly seconds: readonly number[];
  /** The minutes are written as a wildcard or a step, not as particular times. */
  readonly stepsThroughHour: boolean;
}

/**
 * A pattern that names times (`30 2 * * *`) fires once for each when the clocks change. One that sets a pace
 * (`30 * * * *`, `* 1-5 * * *`) keeps it: it goes through a repeated hour twice, and does not make up a skipped one.
 */
export function cronTimes({ hours, minutes, seconds, stepsThroughHour }: CronClock): TimeRule {
  const setsPace = stepsThroughHour || hours.length === 24;
  const minuteStarts = hours.flatMap((hour) => minutes.map((minute) => hour * 3600 + minute * 60));

  function firingInMinute(zone: TimeZone, day: number, minuteStart: number, after: number): number | undefined {
    const starts = instantsShowing(zone, day, minuteStart);
    for (const start of setsPace ? starts : starts.slice(0, 1)) {
      const second = seconds.find((candidate) => start + candidate > after);
      if (second !== undefined) return start + second;
    }
    if (starts.length > 0) return undefined;

    const gapEnd = instantReaching(zone, day, minuteStart);
    const hourAfterGap = Math.floor(((gapEnd + zone.offsetAt(gapEnd)) % secondsInDay) / 3600);
    const carriesOn = setsPace && hours.includes(hourAfterGap);
    return gapEnd > after && !carriesOn ? gapEnd : undefined;
  }

  return (zone, day, after) => {
    const firings = minuteStarts.flatMap((minuteStart) => firingInMinute(zone, day, minuteStart, after) ?? []);
    return firings.length > 0 ? Math.min(...firings) : undefined;
  };
}
