import { badSchedule } from "./bad-schedule.js";
import { nextOnCalendar } from "./next-on-calendar.js";
import { readPhrase } from "./read-phrase.js";

/**
 * The first firing strictly after `after`. `anchor` is when the schedule was made: "every 2 days" and "Every 30
 * seconds" count from it, so a late run never moves later ones.
 *
 * Throws `bad_schedule` for a phrase that cannot be read or never fires.
 */
export function nextRun(phrase: string, anchor: Date, after: Date): Date {
  const [made, from] = [anchor.getTime(), after.getTime()];
  if (Number.isNaN(made) || Number.isNaN(from)) throw new RangeError("nextRun needs two valid dates.");

  const { timetable, zone } = readPhrase(phrase);
  if (timetable.kind === "interval") {
    const step = timetable.seconds * 1000;
    return new Date(made + (Math.floor((from - made) / step) + 1) * step);
  }
  const next = nextOnCalendar(timetable, zone, Math.floor(made / 1000), Math.floor(from / 1000));
  if (next === undefined) throw badSchedule(phrase, "never fires, because no date matches it");
  return new Date(next * 1000);
}
