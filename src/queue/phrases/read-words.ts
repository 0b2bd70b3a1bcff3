import { secondsInDay } from "../../values/dates/calendar.js";
import { everyDay } from "./day-rules.js";
import type { PhraseCursor } from "./phrase-cursor.js";
import { readDaysOfMonth, readWeekdays, weekdayStart } from "./read-days.js";
import { readTimes, readWindow } from "./read-times.js";
import type { Calendar, DayRule, Period, TimeRule, Timetable } from "./timetable.js";

/** A calendar as far as its opening words give it. */
interface Opening {
  readonly period: Period;
  readonly every: number;
  readonly days?: DayRule;
  readonly times?: TimeRule;
}

const periods = [
  { period: "day", adverb: /daily/, unit: /days?/ },
  { period: "week", adverb: /weekly/, unit: /weeks?/ },
  { period: "month", adverb: /monthly/, unit: /months?/ },
] as const;

const stepUnits = [
  { seconds: 1, unit: /seconds?|secs?/ },
  { seconds: 60, unit: /minutes?|mins?/ },
  { seconds: 3600, unit: /hours?|hrs?/ },
] as const;

const mostPeriods = 999;
const mostSteps = 999_999;
const weekdayAhead = new RegExp(`(?=${weekdayStart.source})`);
const theEnd = "the end, or a time zone such as Europe/Berlin or UTC";

/** Reads a phrase that is not cron, after its time zone is taken off. */
export function readWords(cursor: PhraseCursor): Timetable {
  for (const { period, adverb, unit } of periods) {
    if (cursor.take(adverb)) return readClauses(cursor, { period, every: readCycle(cursor, period, unit) });
  }
  if (cursor.take(/hourly/)) return readInterval(cursor, 3600);

  const saysEvery = cursor.take(/every/);
  if (cursor.take(weekdayAhead)) return readClauses(cursor, { period: "week", every: 1, days: readWeekdays(cursor) });
  if (!saysEvery) throw cursor.expected("Daily, Weekly, Monthly, Every or a cron pattern");

  for (const { period, unit } of periods) {
    const every = takeCount(cursor, unit, mostPeriods);
    if (every !== undefined) return readClauses(cursor, { period, every });
  }
  return readInterval(cursor, readStep(cursor));
}

/** Reads the "every 2 weeks" that may follow "Weekly". */
function readCycle(cursor: PhraseCursor, period: Period, unit: RegExp): number {
  if (!cursor.take(/,? ?every(?! ?\d* ?(?:sec|min|hour|hr))/)) return 1;
  const every = takeCount(cursor, unit, mostPeriods);
  if (every === undefined) throw cursor.expected(`a number of ${period}s`);
  return every;
}

function readInterval(cursor: PhraseCursor, seconds: number): Timetable {
  if (cursor.rest === "") return { kind: "interval", seconds };
  const source = cursor.rest;
  if (!cursor.take(/(?=between|from|on )/)) throw cursor.expected(theEnd);
  const days = cursor.take(/on/) && readWeekdays(cursor);
  const times = readRepetition(cursor, seconds, source);
  return readClauses(cursor, { period: "day", every: 1, times, ...(days && { days }) });
}

/** Reads the days and the times, in either order, to the end of the phrase. */
function readClauses(cursor: PhraseCursor, { period, every, days, times }: Opening): Calendar {
  const takesDays = period !== "day" || every === 1;
  for (;;) {
    const source = cursor.rest;
    if (!days && takesDays && cursor.take(/,? ?on/)) {
      days = period === "month" ? readDaysOfMonth(cursor) : readWeekdays(cursor);
    } else if (!times && cursor.take(/,? ?(?:at|@)/)) {
      times = readTimes(cursor);
    } else if (!times && cursor.take(/,? ?(?:repeating every|repeating|every)/)) {
      times = readRepetition(cursor, readStep(cursor), source);
    } else break;
  }
  if (!days && period === "week") throw cursor.expected('days of the week, as in "on Mon, Wed"');
  if (!days && period === "month") throw cursor.expected('days of the month, as in "on the 1st"');
  if (!times) throw cursor.expected('a time, as in "at 3am"');
  if (cursor.rest !== "") throw cursor.expected(theEnd);
  return { kind: "calendar", period, every, days: days ?? everyDay, times };
}

function readRepetition(cursor: PhraseCursor, step: number, source: string): TimeRule {
  if (step >= secondsInDay) throw cursor.expected("a repetition of less than 24 hours within a day", source);
  return readWindow(cursor, step);
}

/** Reads "15 minutes" or "hour", as seconds. */
function readStep(cursor: PhraseCursor): number {
  for (const { seconds, unit } of stepUnits) {
    const count = takeCount(cursor, unit, mostSteps);
    if (count !== undefined) return count * seconds;
  }
  throw cursor.expected("a length of time such as 30 seconds, 15 minutes or 2 hours");
}

/** Takes "3 days", "other day" or "day". A plural has lost its number, so it is not taken for 1. */
function takeCount(cursor: PhraseCursor, unit: RegExp, most: number): number | undefined {
  const source = cursor.rest;
  const [words, written] = cursor.take(new RegExp(`(\\d+|other)? ?(?:${unit.source})`)) ?? [];
  if (words === undefined) return undefined;
  if (!written && !words.endsWith("s")) return 1;
  const count = written === "other" ? 2 : Number(written);
  if (count < 1 || count > most) throw cursor.expected(`a number from 1 to ${most}`, source);
  return count;
}
