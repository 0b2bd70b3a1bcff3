import { secondsInDay } from "../../values/dates/calendar.js";
import type { TimeZone } from "../../values/dates/time-zone.js";
import { periodOf } from "./day-rules.js";
import type { Calendar, DayRule, TimeRule } from "./timetable.js";

/** Longer than the longest wait: 999 months in words, and 40 years in cron (a fifth Monday in February). */
const daysSearched = 100 * 366;

/** The first firing later than `after`, if there is one. The work does not grow with the schedule's age. */
export function nextOnCalendar(calendar: Calendar, zone: TimeZone, anchor: number, after: number): number | undefined {
  const { period, every, days, times } = calendar;
  if (every === 1) return findFiring(days, times, zone, after)?.instant;

  // Counting from the nearest firing, not from the anchor itself, spares a new schedule a whole cycle's wait.
  const nearest = findFiring(days, times, zone, anchor);
  if (nearest === undefined) return undefined;
  const firstPeriod = periodOf(period, nearest.day);
  const daysInTurn: DayRule = (day) => (periodOf(period, day) - firstPeriod) % every === 0 && days(day);
  return findFiring(daysInTurn, times, zone, after)?.instant;
}

function findFiring(days: DayRule, times: TimeRule, zone: TimeZone, after: number) {
  // Yesterday's window may still be open.
  const yesterday = Math.floor((after + zone.offsetAt(after)) / secondsInDay) - 1;
  for (let day = yesterday; day < yesterday + daysSearched; day++) {
    const instant = days(day) ? times(zone, day, after) : undefined;
    if (instant !== undefined) return { day, instant };
  }
  return undefined;
}
