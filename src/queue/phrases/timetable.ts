import type { TimeZone } from "../../values/dates/time-zone.js";

// As in `TimeZone`, an instant is seconds since 1970 in UTC. A day is counted from 1970-01-01 on the zone's calendar.

/** What a phrase means. */
export type Timetable = Interval | Calendar;

/** Elapsed time, whatever the clocks show. */
interface Interval {
  readonly kind: "interval";
  readonly seconds: number;
}

export interface Calendar {
  readonly kind: "calendar";
  readonly period: Period;
  /** 2 for every second period. */
  readonly every: number;
  readonly days: DayRule;
  readonly times: TimeRule;
}

export type Period = "day" | "week" | "month";

export type DayRule = (day: number) => boolean;

/** The first of the day's firings that is later than `after`. A window belongs to the day on which it opens. */
export type TimeRule = (zone: TimeZone, day: number, after: number) => number | undefined;
