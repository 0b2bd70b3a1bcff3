import { onDaysOfMonth, onWeekdays } from "./day-rules.js";
import type { PhraseCursor } from "./phrase-cursor.js";
import type { DayRule } from "./timetable.js";

const weekdayNames = ["sundays", "mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays"];

/** How a day of the week, "weekdays" or "weekends" begins. */
export const weekdayStart = /sun|mon(?!th)|tue|wed|thu|fri|sat|weekday|weekend/;

/** Reads "Mon, Wed and Friday", "Mon-Fri", "weekdays" or "weekends". */
export function readWeekdays(cursor: PhraseCursor): DayRule {
  return onWeekdays(cursor.list(weekdayStart, () => readWeekdayRange(cursor)).flat());
}

/** Reads "the 1st, 15th and last day". */
export function readDaysOfMonth(cursor: PhraseCursor): DayRule {
  const days = cursor.list(/\d|the|day|first|last/, () => readDayOfMonth(cursor));
  cursor.take(/of (?:the|each) month/);
  return onDaysOfMonth(days);
}

function readWeekdayRange(cursor: PhraseCursor): number[] {
  if (cursor.take(/weekdays?/)) return [1, 2, 3, 4, 5];
  if (cursor.take(/weekends?/)) return [6, 0];
  const first = readWeekday(cursor);
  const last = cursor.take(/to|through|[-–]/) ? readWeekday(cursor) : first;
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, index) => (first + index) % 7);
}

function readWeekday(cursor: PhraseCursor): number {
  const source = cursor.rest;
  const word = cursor.take(/[a-z]{3,}/)?.[0];
  const weekday = word === undefined ? -1 : weekdayNames.findIndex((name) => name.startsWith(word));
  if (weekday < 0) throw cursor.expected("a day of the week such as Mon or Friday", source);
  return weekday;
}

function readDayOfMonth(cursor: PhraseCursor): number {
  const source = cursor.rest;
  cursor.take(/the/);
  cursor.take(/days?/);
  const [word, digits] = cursor.take(/first|last|(\d+)(?:st|nd|rd|th)?/) ?? [];
  const day = word === "first" ? 1 : word === "last" ? 31 : Number(digits);
  if (!(day >= 1 && day <= 31)) throw cursor.expected('a day from the 1st to the 31st, or "the last day"', source);
  cursor.take(/days?/);
  return day;
}
