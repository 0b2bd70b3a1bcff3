import { secondsInDay } from "../../values/dates/calendar.js";
import type { DayRule, Period } from "./timetable.js";

/** 1970-01-01 was a Thursday. */
const daysFromMondayToDayZero = 3;

export const everyDay: DayRule = () => true;

/** Sunday is 0. */
export function onWeekdays(weekdays: readonly number[]): DayRule {
  return (day) => weekdays.includes(dateOf(day).getUTCDay());
}

/** A day that a month lacks falls on its last, so 31 is always the last day. */
export function onDaysOfMonth(daysOfMonth: readonly number[]): DayRule {
  return (day) => {
    const today = dateOf(day).getUTCDate();
    const isLast = dateOf(day + 1).getUTCDate() === 1;
    return daysOfMonth.some((wanted) => wanted === today || (isLast && wanted > today));
  };
}

/** Numbers the days, weeks or months consecutively. Weeks begin on Monday. */
export function periodOf(period: Period, day: number): number {
  if (period === "day") return day;
  if (period === "week") return Math.floor((day + daysFromMondayToDayZero) / 7);
  const date = dateOf(day);
  return date.getUTCFullYear() * 12 + date.getUTCMonth();
}

/** The day's date, to be read in UTC. */
export function dateOf(day: number): Date {
  return new Date(day * secondsInDay * 1000);
}
