import { Cron, CronPattern } from "croner";
import { unreadablePart } from "./bad-schedule.js";
import { cronTimes } from "./cron-times.js";
import { dateOf } from "./day-rules.js";
import type { Calendar, DayRule } from "./timetable.js";

/** `extra` is what an item may be besides `*`, a value, a range or a step. */
const fieldRules = [
  { expected: "seconds from 0 to 59" },
  { expected: "minutes from 0 to 59" },
  { expected: "hours from 0 to 23" },
  { expected: "days of the month from 1 to 31, or L", extra: /^(?:LW?|\d+W)$/i },
  { expected: "months from 1 to 12, or JAN to DEC" },
  {
    expected: "days of the week from 0 to 7 or SUN to SAT, or a time zone such as Europe/Berlin",
    extra: /^(?:\d|[a-z]{3})(?:#[1-5]|#?L)$/i,
  },
];
const plainItem = /^(?:\*|(?:\d+|[a-z]{3})(?:-(?:\d+|[a-z]{3}))?)(?:\/\d+)?$/i;

/**
 * Croner reads the fields and says whether a date matches, but its own search is not used. In 10.0.1 that skips
 * 1 March for `0 0 1,30 * *`, overflows the stack on `0 0 31 2,4,6,9,11 *`, and, when the clocks go back, stalls for
 * an hour or answers with a time that has passed.
 */
export function readCron(phrase: string, written: readonly string[]): Calendar {
  if (written.length < 5) throw unreadablePart(phrase, written.join(" "), "five or six cron fields");
  if (written.length > 6) {
    throw unreadablePart(phrase, written.slice(6).join(" "), "the end, or a time zone, after six cron fields");
  }
  // Croner takes `0 0 ? * MON` for every day.
  const fields = (written.length === 5 ? ["0", ...written] : written).map((field) => (field === "?" ? "*" : field));
  checkFields(phrase, fields);

  const pattern = new CronPattern(fields.join(" "));
  const times = cronTimes({
    hours: chosen(pattern.hour),
    minutes: chosen(pattern.minute),
    seconds: chosen(pattern.second),
    stepsThroughHour: /[*/]/.test(fields[1] ?? ""),
  });
  const midnights = new Cron(["0", "0", "0", ...fields.slice(3)].join(" "), { utcOffset: 0 });
  const days: DayRule = (day) => midnights.match(dateOf(day));
  return { kind: "calendar", period: "day", every: 1, days, times };
}

/** From the right, because a mistyped time zone passes for a sixth field and displaces the other five. */
function checkFields(phrase: string, fields: readonly string[]): void {
  for (const [position, { expected, extra }] of [...fieldRules.entries()].reverse()) {
    const field = fields[position] ?? "";
    // Croner ignores what is left over in such items as `1#2#3`.
    const isWellFormed = field.split(",").every((item) => plainItem.test(item) || extra?.test(item));
    if (!isWellFormed || !cronerAccepts(field, position)) throw unreadablePart(phrase, field, expected);
  }
}

function cronerAccepts(field: string, position: number): boolean {
  try {
    new CronPattern(fieldRules.map((_, index) => (index === position ? field : "*")).join(" "));
    return true;
  } catch {
    return false;
  }
}

function chosen(flags: readonly number[]): number[] {
  return flags.flatMap((flag, value) => (flag ? [value] : []));
}
